//! What we write, other tools read; and the reverse.

use super::*;

#[track_caller]
fn xdftool(work: &Scratch, line: &str) {
    tool(work.root(), "xdftool", line.split(' ')).status(0);
}

#[test]
fn xdftool_reads_back_every_type() {
    let work = Scratch::new();
    let tree = plant_tree(&work);
    for n in 0..8 {
        portia(
            &work,
            &format!("disk create {n}.adf --type dos{n} --from tree"),
        )
        .status(0);
        xdftool(&work, &format!("{n}.adf unpack out{n}"));
        assert_tree(&work, &format!("out{n}"), &tree);
    }
}

#[test]
fn unadf_reads_back_the_types_that_it_knows() {
    let work = Scratch::new();
    let tree = plant_tree(&work);
    for n in 0..6 {
        portia(
            &work,
            &format!("disk create {n}.adf --type dos{n} --from tree"),
        )
        .status(0);
        let (image, out) = (format!("{n}.adf"), format!("out{n}"));
        tool(work.mkdir(&out).root(), "unadf", [&image, "-d", &out]).status(0);
        assert_tree(&work, &out, &tree);
        if n >= 4 {
            let cached = tool(work.root(), "unadf", ["-l", "-r", "-c", &image]);
            for (path, content) in &tree {
                let size = content
                    .as_ref()
                    .map_or(String::new(), |content| content.len().to_string());
                let is_it = |line: &str| line.trim().starts_with(&size) && line.contains(path);
                assert!(
                    cached.out.lines().any(is_it),
                    "no {path} in the cache: {cached}"
                );
            }
        }
    }
}

#[test]
fn a_guest_reads_back_and_changes_what_xdftool_wrote() {
    let work = Scratch::new();
    let tree = plant_tree(&work);
    let (mut options, mut script) = (Vec::new(), String::new());
    for n in 0..8 {
        xdftool(
            &work,
            &format!("{n}.hdf create size=2Mi + format Vol{n} DOS{n} + write tree"),
        );
        options.push(format!("--mount=D{n}={n}.hdf"));
        script += &format!("Copy D{n}:tree out{n} ALL QUIET\nDelete D{n}:tree/many/#?1 QUIET\n");
        script += &format!("Copy tree/many/#?1 D{n}:tree/many QUIET\n");
    }
    work.script(
        &options.iter().map(String::as_str).collect::<Vec<_>>(),
        &script,
    )
    .status(0)
    .stderr("");
    for n in 0..8 {
        assert_tree(&work, &format!("out{n}"), &tree);
        assert_valid(&work, &format!("{n}.hdf"));
        xdftool(&work, &format!("{n}.hdf unpack back{n}"));
        assert_tree(&work, &format!("back{n}/tree"), &tree);
    }
}

#[test]
fn partitions_with_large_blocks_pass_both_ways() {
    let work = Scratch::new();
    let tree = plant_tree(&work);
    let partitions = "--partition DH0=3M --partition DH1 --block-size 2K";
    portia(
        &work,
        &format!("disk create ours.hdf --size 8M {partitions} --from tree"),
    )
    .status(0);
    xdftool(&work, "ours.hdf open part=DH0 + unpack out");
    assert_tree(&work, "out", &tree);

    let layout = "theirs.hdf create size=8Mi + init + add size=25% + add size=50% bs=4096";
    tool(work.root(), "rdbtool", layout.split(' ')).status(0);
    xdftool(
        &work,
        "theirs.hdf open part=1 + format Second ffs+intl + write tree",
    );
    work.script(
        &["--mount=DH0=theirs.hdf"],
        "Copy Second:tree back ALL QUIET\n",
    )
    .status(0);
    assert_tree(&work, "back", &tree);
}
