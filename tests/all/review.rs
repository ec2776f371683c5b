//! `tangentless review`, by its flags and its server. `integrations/js` tests its page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};
use tangentless::Image;
use tangentless::glam::DVec3;
use tangentless::snapshot::{Bless, Snapshots};

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::suites::HOSTILE;
use crate::suites::{MAIN, OF_B, REPLACED, assert_matches, run_on, suite_of};

const FAILURES: &str = "suite-references/failures";

/// Copies the files below a path of one folder to a path of another, as a CI artefact would be.
fn copy(from: &Folder, source: &str, to: &Folder, destination: &str) {
    for file in from.files() {
        if let Some(rest) = file.strip_prefix(source) {
            to.write(&format!("{destination}{rest}"), from.read(&file));
        }
    }
}

/// A project that `a` blessed at 0.1, with the failure of `b` at 0.5 from another checkout.
fn project_with_download(download: &str) -> Folder {
    let project = Folder::new();
    run_on(&project, "a", 0.1, "--bless").exits(0);
    let ci = Folder::new();
    copy(&project, "", &ci, "");
    run_on(&ci, "b", 0.5, "").exits(1);
    copy(&ci, FAILURES, &project, download);
    project
}

fn edit_record(folder: &Folder, path: &str, key: &str, value: Value) {
    let mut record: Value = serde_json::from_str(&folder.text(path)).unwrap();
    record[key] = value;
    folder.write(path, record.to_string());
}

/// Runs the command, and returns the files that it made or changed. It may remove none.
fn written_by(folder: &Folder, run: impl FnOnce()) -> Vec<String> {
    let contents = || -> Vec<(Option<Vec<u8>>, String)> {
        let files = folder.files().into_iter();
        files
            .map(|file| (std::fs::read(folder.path(&file)).ok(), file))
            .collect()
    };
    let before = contents();
    run();
    let mut after = contents();
    assert!(before.iter().all(|(_, file)| folder.files().contains(file)));
    after.retain(|file| !before.contains(file));
    after.into_iter().map(|(_, file)| file).collect()
}

fn fail_snapshot(folder: &Folder, references: &str, name: &str, image: &Image) {
    let snapshots = Snapshots::new(folder.path(references)).with_bless(Bless::Never, "");
    snapshots.check(name, image).unwrap();
}

#[test]
fn a_downloaded_failure_becomes_the_reference_of_the_adapter_that_drew_it() {
    for (download, arguments) in [
        ("downloads/failures", "downloads/failures"),
        ("downloads/job/suite-references/failures", "downloads"),
        ("artefact", "artefact --references suite.toml"),
        ("artefact", "artefact --references suite-references"),
        (FAILURES, "suite.toml"),
        (FAILURES, ""),
    ] {
        let project = project_with_download(download);
        let written = written_by(&project, || {
            project
                .run(&format!("review {arguments} --accept-all"))
                .exits(0);
        });
        assert_eq!(written, [REPLACED, OF_B], "{arguments}");
        let again = project.run(&format!("review {arguments}")).exits(0);
        assert_says(again.stdout, &["a reference already", "1 accepted"]);
        assert_matches(&project, "a", 0.1, MAIN);
        assert_matches(&project, "b", 0.5, OF_B);
    }
}

#[test]
fn failures_from_cargo_test_are_accepted_by_name_at_full_precision() {
    let folder = Folder::new();
    let deep = Image::from_rgba16(1, 1, vec![1, 258, 40_000, 3]).unwrap();
    let bright = constant_image(DVec3::new(0.1, -2.5, 1234.5));
    for (name, image) in [("deep", &deep), ("bright.exr", &bright), ("left", &deep)] {
        fail_snapshot(&folder, "any/folder", name, image);
    }
    assert_stopped(folder.run("review --accept absent"), &["`absent`"]);
    let run = folder.run("review any/folder/failures --accept deep --accept bright.exr");
    assert_says(
        run.exits(0).stdout,
        &["2 accepted, 0 rejected, 1 undecided"],
    );
    assert_eq!(folder.image("any/folder/deep.png"), deep);
    assert_eq!(folder.image("any/folder/bright.exr"), bright);
    assert!(!folder.path("any/folder/left.png").exists());
}

#[test]
fn a_record_cannot_send_an_image_elsewhere() {
    let outside = Folder::new();
    outside.write("Cargo.toml", "");
    let conventional = outside.path("tests/snapshots");
    let name = conventional
        .ancestors()
        .nth(2)
        .unwrap()
        .file_name()
        .unwrap();
    let climbing = format!("../{}/tests/snapshots", name.display());
    for recorded in [
        conventional.to_str().unwrap(),
        &climbing,
        "assets",
        "",
        "link/tests/snapshots",
    ] {
        let project = project_with_download("failures");
        project.write("assets/a.png", "precious");
        #[cfg(unix)]
        std::os::unix::fs::symlink(outside.path(""), project.path("link")).unwrap();
        edit_record(
            &project,
            "failures/a.png.json",
            "references",
            json!(recorded),
        );
        let written = written_by(&project, || {
            let run = project.run("review failures --accept-all").exits(2);
            assert_says(run.stderr, &["--references"]);
        });
        assert_eq!(written, [""; 0], "{recorded}");
    }
    assert_eq!(outside.files(), ["Cargo.toml"]);
}

#[test]
fn names_and_adapters_that_are_paths_stay_inside_the_references() {
    let project = project_with_download("download");
    edit_record(
        &project,
        "download/a.png.json",
        "adapter",
        json!("../../.."),
    );
    let written = written_by(&project, || {
        drop(project.run("review download --accept-all").exits(0))
    });
    let mut images = written.iter().filter(|file| *file != REPLACED);
    let (Some(reference), None) = (images.next(), images.next()) else {
        panic!("{written:?}")
    };
    assert!(
        reference.starts_with("suite-references/by-adapter/"),
        "{reference}"
    );

    edit_record(&project, "download/a.png.json", "name", json!("../a"));
    project.write(
        "download/%2E.%2Fa.actual.png",
        project.read("download/a.actual.png"),
    );
    project.write(
        "download/%2E.%2Fa.png.json",
        project.read("download/a.png.json"),
    );
    let written = written_by(&project, || {
        drop(project.run("review download --accept-all").exits(0))
    });
    let expected = ["%2E.%2Fa.png", "by-adapter/%2E.%2Fa.png.json"];
    assert_eq!(
        written,
        expected.map(|file| format!("suite-references/{file}"))
    );

    let run = project.run("review download --references suite.toml --accept-all");
    assert_says(run.exits(2).stderr, &["stores no image of this name"]);
}

#[cfg(unix)]
#[test]
fn links_are_neither_read_nor_written_through() {
    for link in [
        "download/a.actual.png",
        "download/a.png.json",
        MAIN,
        OF_B,
        REPLACED,
    ] {
        let project = project_with_download("download");
        let private = project.write("private.png", project.read(MAIN));
        let path = project.write(link, "");
        std::fs::remove_file(&path).unwrap();
        std::os::unix::fs::symlink(private, path).unwrap();
        let written = written_by(&project, || {
            let run = project.run("review download --accept-all").exits(2);
            assert_says(run.stderr, &["this is a link"]);
        });
        assert_eq!(written, [""; 0], "{link}");
    }
}

#[test]
fn what_cannot_be_accepted_is_explained_and_does_not_stop_the_rest() {
    let folder = Folder::new();
    for name in ["sound", "cut", "bare", "later"] {
        fail_snapshot(&folder, "stored", name, &grey(8, 100));
    }
    fail_snapshot(&folder, "stored", "nan", &constant_image(DVec3::NAN));
    folder.write("stored/failures/cut.actual.png", b"\x89PNG\r\n\x1a\n");
    std::fs::remove_file(folder.path("stored/failures/bare.png.json")).unwrap();
    edit_record(
        &folder,
        "stored/failures/later.png.json",
        "version",
        json!(2),
    );

    let in_ci = Run::of(folder.command("review stored --accept-all").env("CI", "1"));
    assert_stopped(in_ci, &["never blessed or pruned"]);
    assert_stopped(folder.run("review absent"), &["absent"]);
    let written = written_by(&folder, || {
        let run = folder.run("review stored --accept-all").exits(2);
        assert_says(
            run.stderr,
            &["damaged", "no record", "version 2", "holds NaN"],
        );
    });
    assert_eq!(
        written,
        ["stored/by-adapter/sound.png.json", "stored/sound.png"]
    );
}

#[test]
fn a_download_that_does_not_fit_the_project_is_noticed() {
    let project = project_with_download("download/one");
    let listing = || project.run("review download --list").exits(0).stdout;
    assert!(!listing().contains("warning"));
    run_on(&project, "a", 0.9, "--bless").exits(0);
    assert_says(
        listing(),
        &["differ from those that the test compared with"],
    );

    copy(&project, "download/one", &project, "download/two");
    edit_record(
        &project,
        "download/two/a.png.json",
        "references",
        json!("other-references"),
    );
    let run = project.run("review download --references suite.toml --list");
    assert_stopped(run, &["several folders of references"]);
}

/// A review that is serving its page.
struct Serving {
    process: Child,
    /// `127.0.0.1:PORT`.
    host: String,
    token: String,
}

impl Serving {
    fn start(folder: &Folder, source: &str) -> Self {
        let mut command = folder.command(&format!("review {source} --json"));
        let mut process = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut invitation = String::new();
        let mut stderr = BufReader::new(process.stderr.as_mut().unwrap());
        stderr.read_line(&mut invitation).unwrap();
        let address = invitation
            .split(' ')
            .find_map(|word| word.strip_prefix("http://"));
        let (host, token) = address.expect(&invitation).split_once("/?token=").unwrap();
        Self {
            process,
            host: host.to_owned(),
            token: token.to_owned(),
        }
    }

    fn connect(&self, request: &str, token: &str, headers: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let head = format!("{request}?token={token} HTTP/1.0\r\n{headers}\r\n\r\n");
        stream.write_all(head.as_bytes()).unwrap();
        stream
    }

    /// The whole response, from its status on.
    fn send(&self, request: &str, token: &str, headers: &str) -> String {
        let mut response = String::new();
        self.connect(request, token, headers)
            .read_to_string(&mut response)
            .unwrap();
        response.split_once(' ').unwrap().1.to_owned()
    }

    /// Sends a request as the page does, and asserts the status of the response.
    #[track_caller]
    fn expect(&self, request: &str, status: &str) -> String {
        let headers = format!("Host: {0}\r\nOrigin: http://{0}", self.host);
        let response = self.send(request, &self.token, &headers);
        assert!(response.starts_with(status), "{request}: {response}");
        response
    }

    /// Waits for the review to end by itself.
    fn decisions(mut self) -> Vec<Value> {
        let result: Value = serde_json::from_reader(self.process.stdout.take().unwrap()).unwrap();
        assert!(self.process.wait().unwrap().success());
        let entries = result["entries"].as_array().unwrap();
        entries
            .iter()
            .map(|entry| entry["decision"].clone())
            .collect()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

#[test]
fn the_server_answers_only_its_own_page_with_its_token() {
    let project = project_with_download("download");
    let server = Serving::start(&project, "download");
    let Serving { host, token, .. } = &server;
    assert!(host.starts_with("127.0.0.1:"), "{host}");
    assert_eq!(token.len(), 32);
    assert_ne!(*token, Serving::start(&project, "download").token);

    let ours = format!("Host: {host}");
    let wrong_token = "0".repeat(token.len());
    let written = written_by(&project, || {
        for (token, headers) in [
            ("", ours.clone()),
            (&token[..31], ours.clone()),
            (&wrong_token, ours.clone()),
            (token, ours.replace("127.0.0.1", "rebound.example")),
            (token, "Accept: */*".to_owned()),
            (token, format!("{ours}\r\nOrigin: http://other.example")),
            (token, format!("{ours}\r\nOrigin: null")),
        ] {
            for request in ["GET /", "GET /state", "POST /accept/0", "POST /finish"] {
                let response = server.send(request, token, &headers);
                assert!(
                    response.starts_with("403"),
                    "{request} {headers}: {response}"
                );
            }
        }
        // Bodies that are promised and never sent neither end the review nor hold it up.
        let _waiting = [5000, u64::MAX / 2]
            .map(|length| server.connect("POST /finish", "", &format!("Content-Length: {length}")));
        server.expect("GET /accept/0", "404");
        server.expect("GET /../suite.toml", "404");
        server.expect("POST /accept/1", "409");
        server.expect("POST /finish", "200");
    });
    assert_eq!(written, [""; 0]);
    assert_eq!(server.decisions(), ["undecided"]);
}

#[test]
fn the_server_writes_what_it_showed_and_ends_when_all_is_decided() {
    let folder = Folder::new();
    folder.write("suite.toml", suite_of(&[HOSTILE, "a"], 0.1));
    folder.run("test suite.toml").exits(1);
    let record = format!("{FAILURES}/a.png.json");
    edit_record(&folder, &record, "message", json!("</pre></body><script>"));
    edit_record(
        &folder,
        &record,
        "legend",
        json!({ "scale": 1, "unit": HOSTILE }),
    );
    let actual = format!("{FAILURES}/a.actual.png");
    folder.write(&format!("{FAILURES}/a.png.diff.png"), folder.read(&actual));

    let server = Serving::start(&folder, "suite.toml");
    let page = server.expect("GET /", "200");
    assert_says(
        &page,
        &["Content-Security-Policy: default-src 'none'", "img src=x"],
    );
    assert!(!page.contains("<img src=x") && !page.contains("</pre></body>"));

    let shown = folder.image(&actual);
    grey(16, 255).save(folder.path(&actual)).unwrap();
    let written = written_by(&folder, || {
        server.expect("POST /accept/1", "200");
        server.expect("POST /reject/1", "409");
        server.expect("POST /reject/0", "200");
    });
    assert_eq!(written, [MAIN, "suite-references/by-adapter/a.png.json"]);
    assert_eq!(folder.image(MAIN), shown);
    assert_eq!(server.decisions(), ["rejected", "accepted"]);
}

#[test]
fn idle_connections_and_further_parameters_do_not_stop_the_server() {
    let project = project_with_download("download");
    let server = Serving::start(&project, "download");
    let _idle = [(); 20].map(|()| TcpStream::connect(&server.host).unwrap());
    let ours = format!("Host: {}", server.host);
    let token_and_more = format!("{}&editor=1", server.token);
    for request in ["GET /", "GET /state"] {
        let response = server.send(request, &token_and_more, &ours);
        assert!(response.starts_with("200"), "{response}");
    }
    server.expect("POST /accept/0", "200");
    assert_eq!(server.decisions(), ["accepted"]);
}

#[test]
fn the_failures_of_two_adapters_are_both_reviewed() {
    let folder = Folder::new();
    run_on(&folder, "a", 0.1, "").exits(1);
    run_on(&folder, "b", 0.5, "").exits(1);
    let run = folder.run("review --accept-all").exits(0);
    assert_says(run.stdout, &["a, on a", "a, on b", "2 accepted"]);
    assert_matches(&folder, "a", 0.1, MAIN);
    assert_matches(&folder, "b", 0.5, OF_B);
}
