//! The whole suite on each kind of volume. What a volume cannot hold is listed exactly.

use super::labelled;
use crate::support::*;

const ALL_CASES: usize = 386;

#[track_caller]
fn assert_passes(work: &Scratch, mount: &str, options: &[&str], unsupported: &[&str]) {
    let common = ["check", "DH0:", "--destructive", "--mount", mount];
    let run = work.portia(common.iter().chain(options));
    run.status(0).stderr("");
    assert_eq!(labelled(&run.out, "n/a"), unsupported);
    let passed = labelled(&run.out, "ok").len();
    assert_eq!(passed + unsupported.len(), ALL_CASES);
}

fn assert_folder_passes(options: &[&str]) {
    let work = Scratch::new();
    work.write("folder/bystander", "untouched");
    let unsupported = [
        "hardlink.directory",
        "hardlink.delete_directory_link",
        "volume.startup_message",
        "volume.full",
        "medium.format",
    ];
    assert_passes(&work, "DH0=folder", options, &unsupported);
    assert_eq!(work.names("folder"), ["bystander"]);
    assert_eq!(work.text("folder/bystander"), "untouched");
}

#[test]
fn a_folder_passes_through_the_handler_process() {
    assert_folder_passes(&["--intercept", "process", "--clock", "2020-01-01"]);
}

/// A 68000 also proves that nothing touches a word at an odd address.
#[test]
fn a_folder_passes_through_putmsg_on_a_68000() {
    assert_folder_passes(&["--intercept=putmsg", "--cpu=68000", "--clock=2020-01-01"]);
}

#[test]
fn a_folder_passes_through_dos_library_on_the_hosts_clock() {
    assert_folder_passes(&["--intercept", "dos"]);
}

/// The depths take turns, and so do a floppy and a hard disk.
fn assert_image_passes(dos_type: usize) {
    let work = Scratch::new();
    let (image, size) = [("t.adf", "880K"), ("t.hdf", "4M")][dos_type % 2];
    let kind = format!("dos{dos_type}");
    let create = ["disk", "create", image, "--size", size, "--type", &kind];
    work.portia(create).status(0);
    let unsupported: &[&str] = match dos_type {
        0..2 => &["name.latin1_case", "name.long"],
        2..6 => &["name.long"],
        _ => &[],
    };
    let options = ["--intercept", DEPTHS[dos_type % 3], "--clock", "2020-01-01"];
    assert_passes(&work, &format!("DH0={image}"), &options, unsupported);
    work.portia(["disk", "check", image]).status(0);
}

macro_rules! image_tests {
    ($($name:ident: $dos_type:literal,)*) => {$(
        #[test]
        fn $name() {
            assert_image_passes($dos_type);
        }
    )*};
}

image_tests! {
    ofs_passes: 0,
    ffs_passes: 1,
    international_ofs_passes: 2,
    international_ffs_passes: 3,
    ofs_with_directory_caches_passes: 4,
    ffs_with_directory_caches_passes: 5,
    ofs_with_long_names_passes: 6,
    ffs_with_long_names_passes: 7,
}

#[test]
fn each_difference_of_the_roms_ram_disk_is_accounted_for() {
    let file = project_path("configs/deviations/aros-ram.toml");
    let check = ["check", "RAM:", "--whole-volume", "--clock", "2020-01-01"];
    let args = check
        .into_iter()
        .chain(["--deviations", file.to_str().unwrap()]);
    let run = Scratch::new().portia(args);
    run.status(0).stdout_has("312 passed, 0 failed, 27 known");
}
