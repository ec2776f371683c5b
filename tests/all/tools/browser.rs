//! The example page and the HTML report, in headless Chromium.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{ChildStderr, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use tangentless::Image;
use tangentless::compare::{Limits, compare};
use tangentless::report::{Entry, Report};

use super::Running;
use crate::helpers::*;
use crate::suites::{HOSTILE, SUITE};

const FLAGS: [&str; 13] = [
    "--headless",
    "--window-size=1200,900",
    "--remote-debugging-port=0",
    "--enable-logging=stderr",
    "--allow-file-access-from-files",
    // No background work, least of all on the network.
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    // WebGPU and WebGL in software.
    "--enable-unsafe-webgpu",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
];
/// Marks the page's answer among Chromium's own log lines.
const MARKER: &str = "RESULT ";
/// Only ends a hung test: software WebGPU on a busy machine is slow.
const TIMEOUT: Duration = Duration::from_secs(180);

/// Opens the page with `script` added as the body of an async function, and returns its result.
fn evaluate(folder: &Folder, page: &str, script: &str) -> Value {
    // Percent-encoding makes the answer one word, which the log cannot break or quote.
    let driver = format!(
        "<script>
        addEventListener('load', async () => {{
            const value = await (async () => {{ {script} }})().catch(String);
            console.log('{MARKER}' + encodeURIComponent(JSON.stringify(value)) + ' ');
        }});
        </script>"
    );
    let driven = folder.write("driven.html", folder.text(page) + &driver);
    let mut browser = open_in_chromium(&driven, &folder.path("profile"));

    // Reading blocks, so it gets a thread of its own and the wait can time out.
    let log = browser.0.stderr.take().unwrap();
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(find_answer(log)));
    let answer = receiver
        .recv_timeout(TIMEOUT)
        .expect("the page gave no result in time")
        .expect("the browser ended with no result");
    serde_json::from_str(&percent_decode_str(&answer).decode_utf8().unwrap()).unwrap()
}

fn open_in_chromium(page: &Path, profile: &Path) -> Running {
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    command.args(FLAGS);
    // Chromium's sandbox refuses to start as root.
    if cfg!(unix) && Run::of(Command::new("id").arg("-u")).stdout.trim() == "0" {
        command.arg("--no-sandbox");
    }
    // Given a path, Chromium makes the URL itself, whatever the system's separators.
    command
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg(page)
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    Running::start(&mut command)
}

/// The word that follows the first `MARKER`.
fn find_answer(log: ChildStderr) -> Option<String> {
    for line in BufReader::new(log).lines() {
        if let Some((_, rest)) = line.ok()?.split_once(MARKER) {
            return rest.split(' ').next().map(str::to_owned);
        }
    }
    None
}

#[test]
#[ignore = "needs Chromium"]
fn the_library_runs_on_webgpu_and_webgl_2() {
    let folder = Folder::new();
    folder.write(
        "index.html",
        include_str!("../../../examples/web/index.html"),
    );
    for language in ["wgsl", "glsl"] {
        let library = folder.run(&format!("shader --lang {language}")).exits(0);
        folder.write(&format!("tangentless.{language}"), library.stdout);
    }
    let found = evaluate(&folder, "index.html", "return await window.normals");
    for api in ["webgpu", "webgl"] {
        for (half, expected) in [("mirrored", TILT.with_x(-TILT.x)), ("plain", TILT)] {
            let normal: [f64; 3] = serde_json::from_value(found[api][half].clone())
                .unwrap_or_else(|_| panic!("{found}"));
            // The map and the canvas each round to 8 bits.
            assert!(degrees(normal.into(), expected) < 0.5, "{found}");
        }
    }
}

/// Operates each control of the report's page, and returns what its first entry then looks like.
const USE_THE_REPORT: &str = "
    const entry = document.querySelector('details');
    const isShown = (element) => element.offsetParent !== null;
    const images = () =>
        [...entry.querySelectorAll('img')].filter((image) => isShown(image) && image.naturalWidth);

    const layouts = {};
    for (const mode of ['heat', 'side', 'swipe']) {
        document.querySelector(`[value=${mode}]`).click();
        layouts[mode] = {
            images: images().map((image) => image.alt),
            columns: new Set(images().map((image) => image.x)).size,
            legend: isShown(entry.querySelector('.legend')),
        };
    }

    const [expected, actual] = images();
    const { left, width } = expected.getBoundingClientRect();
    const move = new PointerEvent('pointermove', { clientX: left + width / 4 });
    entry.querySelector('.pictures').dispatchEvent(move);
    const clipPath = getComputedStyle(actual.closest('figure')).clipPath;
    const splitPercent = Math.round(parseFloat(clipPath.split(' ').at(-1)));

    const slider = document.getElementById('zoom');
    slider.value = 2;
    slider.dispatchEvent(new Event('input'));

    expected.parentElement.scrollTo(30, 20);
    expected.parentElement.dispatchEvent(new Event('scroll'));

    return {
        name: entry.querySelector('summary span').textContent,
        title: document.title,
        layouts,
        splitPercent,
        zoom: Math.round(expected.width / width),
        pan: [actual.parentElement.scrollLeft, actual.parentElement.scrollTop],
        filesFetched: performance.getEntriesByType('resource').length,
    };";

#[test]
#[ignore = "needs Chromium"]
fn the_report_puts_failures_first_keeps_names_as_text_and_its_controls_work() {
    let folder = Folder::new().with_assets();
    let suite = format!("{SUITE}\n[[case]]\nname = '''{HOSTILE}'''\n");
    folder.write("suite.toml", &suite);
    folder.run("test suite.toml --bless").exits(0);
    // This key is added to the last case, so only that case fails.
    folder.write("suite.toml", suite + "green-down = true\n");
    folder.run("test suite.toml --report report.html").exits(1);

    let expected = json!({
        "name": HOSTILE,
        "title": "suite.toml",
        "layouts": {
            "heat": { "images": ["error"], "columns": 1, "legend": true },
            "side": { "images": ["expected", "actual", "error"], "columns": 3, "legend": true },
            "swipe": { "images": ["expected", "actual"], "columns": 1, "legend": false },
        },
        "splitPercent": 25,
        "zoom": 4,
        "pan": [30, 20],
        "filesFetched": 0,
    });
    assert_eq!(evaluate(&folder, "report.html", USE_THE_REPORT), expected);
}

/// Points at pixel (5, 2) of each entry, and returns the inspector's kinds and channels.
const INSPECT_EACH_ENTRY: &str = "
    const panel = document.getElementById('inspector');
    const found = {};
    for (const entry of document.querySelectorAll('details')) {
        const image = entry.querySelector('img');
        const { left, top, width } = image.getBoundingClientRect();
        const pixel = width / image.naturalWidth;
        const place = { clientX: left + 5.5 * pixel, clientY: top + 2.5 * pixel, bubbles: true };
        image.dispatchEvent(new PointerEvent('pointermove', place));
        while (panel.hidden) await new Promise((resume) => setTimeout(resume));

        const rows = [...panel.querySelectorAll('.kinds, .channel')];
        const column = (index) => rows.map((row) => row.cells[index].textContent).join(' ');
        found[entry.querySelector('summary span').textContent] = [column(1), column(2)];
        document.dispatchEvent(new KeyboardEvent('keydown', { key: 'Escape' }));
    }
    return found;";

/// The samples of an image 8 pixels wide and 4 high: noise, with this pixel at (5, 2).
fn noise_around<T: Copy>(pixel: [T; 4], mut noise: impl FnMut() -> T) -> Vec<T> {
    let mut pixels = [(); 32].map(|()| [noise(), noise(), noise(), pixel[3]]);
    pixels[2 * 8 + 5] = pixel;
    pixels.as_flattened().to_vec()
}

#[test]
#[ignore = "needs Chromium"]
fn the_report_shows_both_true_values_of_a_pixel() {
    let random = fastrand::Rng::with_seed(1);
    let bytes = |pixel| {
        let mut random = random.clone();
        Image::from_rgba8(8, 4, noise_around(pixel, || random.u8(..))).unwrap()
    };
    let words = |pixel| {
        let mut random = random.clone();
        Image::from_rgba16(8, 4, noise_around(pixel, || random.u16(..))).unwrap()
    };
    let floats = |pixel| {
        let mut random = random.clone();
        Image::from_rgba_f32(8, 4, noise_around(pixel, || random.f32())).unwrap()
    };
    let small = Image::from_rgba8(1, 1, vec![0; 4]).unwrap();
    let large = Image::from_rgba_f32(257, 256, vec![1.0; 257 * 256 * 4]).unwrap();
    let pairs = [
        ("opaque", bytes([1, 2, 3, 255]), bytes([200, 2, 3, 255])),
        ("faint", bytes([201, 77, 13, 1]), bytes([9, 250, 130, 0])),
        (
            "deep",
            words([1, 258, 40_000, 65_535]),
            words([2, 259, 40_001, 3]),
        ),
        (
            "float",
            floats([0.1, -2.5, 1234.567, 1.0]),
            floats([1e-9, f32::NAN, 3e20, 0.0]),
        ),
        ("sizes", bytes([1, 2, 3, 4]), small),
        ("large and passed", large.clone(), large),
    ];
    let entries = pairs.map(|(name, expected, actual)| {
        let comparison = compare(&expected, &actual, &Limits::exact());
        let entry = Entry::compared(name, &comparison);
        entry.with_images(&expected, &actual, &comparison).unwrap()
    });
    let folder = Folder::new();
    folder.write("report.html", Report::new("", entries.to_vec()).to_html());

    let rounded = "rounded to 8 bits 255 255 255 255";
    let expected = json!({
        "opaque": ["8-bit 1 2 3 255", "8-bit 200 2 3 255"],
        "faint": ["8-bit 201 77 13 1", "8-bit 9 250 130 0"],
        "deep": ["16-bit 1 258 40000 65535", "16-bit 2 259 40001 3"],
        "float": ["float 0.1 -2.5 1234.567 1", "float 1e-9 NaN 300000000000000000000 0"],
        "sizes": ["8-bit 1 2 3 4", "8-bit outside outside outside outside"],
        "large and passed": [rounded, rounded],
    });
    assert_eq!(
        evaluate(&folder, "report.html", INSPECT_EACH_ENTRY),
        expected
    );
}
