//! Stands in for `speaker` in a build without the feature `sound`.

pub(super) enum Speaker {}

impl Speaker {
    pub(super) fn open() -> Result<Self, String> {
        Err(
            "this build has none; install Portia with `--features sound`, which on Linux needs \
             the package libasound2-dev"
                .into(),
        )
    }

    pub(super) fn sample_rate(&self) -> u32 {
        match *self {}
    }

    pub(super) fn play(&self, _samples: Vec<i16>) {
        match *self {}
    }
}
