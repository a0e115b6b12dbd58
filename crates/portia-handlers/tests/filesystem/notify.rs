//! Notification of edits on the host.

use std::fs;
use std::time::{Duration, Instant};

use portia_dos::{Event, Handler, OpenMode, WatchId};
use portia_handlers::FileSystem;

use crate::kit::{Host, PAST, Shorthand};

const WATCH: WatchId = WatchId(1);
const FENCE: WatchId = WatchId(2);

fn watching(mut fs: FileSystem, path: &str) -> FileSystem {
    fs.add_notify(WATCH, &path.into()).unwrap();
    fs.add_notify(FENCE, &"Work:fence".into()).unwrap();
    fs
}

/// How often the watch has been told. The host reports in order, so all that came before has
/// arrived once a new fence has.
fn notices(host: &Host, fs: &mut FileSystem) -> usize {
    let draft = host.outside().join("fence");
    fs::write(&draft, "").unwrap();
    fs::rename(draft, host.path("fence")).unwrap();
    let (start, mut events) = (Instant::now(), Vec::new());
    while !events.contains(&Event::Notify(FENCE)) {
        assert!(start.elapsed() < Duration::from_secs(60), "no notification");
        events.extend(std::iter::from_fn(|| fs.next_event()));
        std::thread::sleep(Duration::from_millis(1));
        fs.poll();
        events.extend(std::iter::from_fn(|| fs.next_event()));
    }
    events
        .iter()
        .filter(|&&event| event == Event::Notify(WATCH))
        .count()
}

#[test]
fn a_watched_file_is_told_of_each_kind_of_host_edit() {
    for mount in [Host::mount, Host::overlay] {
        let host = Host::new();
        let mut fs = watching(mount(host.write("dir/file", "")), "Work:DIR/FILE");
        let edits: [&dyn Fn(); 5] = [
            &|| _ = host.write("dir/file", "edited"),
            &|| fs::rename(host.write("draft", "").path("draft"), host.path("dir/file")).unwrap(),
            &|| fs::remove_file(host.path("dir/file")).unwrap(),
            &|| _ = host.write("dir/file", "back"),
            &|| fs::rename(host.path("dir"), host.path("moved")).unwrap(),
        ];
        for (index, edit) in edits.iter().enumerate() {
            edit();
            assert!(notices(&host, &mut fs) > 0, "edit {index}");
        }
        host.write("moved/file", "elsewhere");
        assert_eq!(notices(&host, &mut fs), 0);
    }
}

#[test]
fn a_watch_waits_for_the_host_to_create_its_path() {
    let host = Host::new();
    let mut fs = watching(host.mount(), "Work:a/b/file");
    host.write("a/other", "");
    assert_eq!(notices(&host, &mut fs), 0);
    host.write("a/b/file", "");
    assert!(notices(&host, &mut fs) > 0);
    host.write("a/b/file", "edited");
    assert!(notices(&host, &mut fs) > 0);
}

#[test]
fn a_watched_directory_is_told_of_its_children_only() {
    let host = Host::new();
    let mut fs = watching(host.write("dir/sub/file", "").mount(), "Work:dir");
    host.write("dir/sub/new", "").write("beside", "");
    assert_eq!(notices(&host, &mut fs), 0);
    host.write("dir/new", "");
    assert!(notices(&host, &mut fs) > 0);
}

#[test]
fn the_guests_own_changes_are_not_told_a_second_time() {
    for repeatable in [false, true] {
        let host = Host::new();
        let fs = host
            .write("dir/old", "")
            .mount_with(|it| it.repeatable = repeatable);
        let mut fs = watching(fs, "Work:dir");
        let file = fs.open(None, &"dir/a".into(), OpenMode::Output).unwrap();
        fs.write(file, b"data").unwrap();
        assert_eq!(notices(&host, &mut fs), 0);
        fs.close(file).unwrap();
        assert_eq!(notices(&host, &mut fs), 1);

        fs.comment("dir/a", "note").unwrap();
        fs.get("dir/old").unwrap();
        assert_eq!(notices(&host, &mut fs), 0);
        fs.set_date(None, &"dir/a".into(), PAST).unwrap();
        fs.rename("dir/a", "dir/b").unwrap();
        fs.mkdir("dir/sub").unwrap();
        fs.delete("dir/old").unwrap();
        assert_eq!(fs.next_event(), Some(Event::Notify(WATCH)));
        assert_eq!(notices(&host, &mut fs), 0);
    }
}

#[test]
fn reports_about_an_earlier_directory_of_the_same_name_are_dropped() {
    let host = Host::new();
    let mut fs = watching(host.write("dir/file", "").mount(), "Work:dir/file");
    for _ in 0..20 {
        fs.remove_notify(WATCH);
        fs.delete("dir/file").and(fs.delete("dir")).unwrap();
        fs.mkdir("dir").and(fs.put("dir/file", "")).unwrap();
        fs.add_notify(WATCH, &"Work:dir/file".into()).unwrap();
        assert_eq!(notices(&host, &mut fs), 0);
    }
}
