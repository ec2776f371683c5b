//! `tangentless view` under Xvfb, driven by xdotool and judged by what is on the screen.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tangentless::Image;

use super::Running;
use crate::helpers::*;

/// The size of the screen, which the window fills until it is resized.
const WIDTH: u32 = 640;
const HEIGHT: u32 = 480;

/// The rows that text may cover: at the top a status of up to three lines, and at the bottom the
/// one line that is left when the keys are hidden.
const STATUS_ROWS: u32 = 80;
const REMINDER_ROWS: u32 = 40;

/// The tolerance in 8-bit steps. The window is drawn in 8 bits, and `render` in floats that are
/// rounded later.
const ROUNDING: u8 = 2;

#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    // Only a failure waits this long, and a loaded machine may need most of it.
    let deadline = Instant::now() + Duration::from_secs(90);
    while !holds() {
        assert!(Instant::now() < deadline, "this never came true: {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// The colours of a rectangle, row by row.
fn crop(image: &Image, columns: Range<u32>, rows: Range<u32>) -> Vec<[u8; 3]> {
    let bytes = image.to_rgba8();
    let (pixels, _) = bytes.as_chunks::<4>();
    let mut colors = Vec::new();
    for y in rows {
        for x in columns.clone() {
            let [r, g, b, _] = pixels[(y * image.width() + x) as usize];
            colors.push([r, g, b]);
        }
    }
    colors
}

/// Whether two images agree in these columns, ignoring the rows that text may cover.
fn agree(a: &Image, b: &Image, columns: Range<u32>) -> bool {
    let rows = STATUS_ROWS..a.height() - REMINDER_ROWS;
    let a = crop(a, columns.clone(), rows.clone());
    let b = crop(b, columns, rows);
    let mut channels = a.as_flattened().iter().zip(b.as_flattened());
    channels.all(|(a, b)| a.abs_diff(*b) <= ROUNDING)
}

/// Starts an X server that keeps its frame buffer in `folder`, and returns it and its `DISPLAY`.
fn start_xvfb(folder: &Folder) -> (Running, String) {
    let mut command = Command::new("Xvfb");
    // It picks a free display, and prints the number when it is ready.
    command
        .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
        .args(["-screen", "0", &format!("{WIDTH}x{HEIGHT}x24")])
        .arg("-fbdir")
        .arg(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut server = Running::start(&mut command);
    let mut lines = BufReader::new(server.0.stdout.as_mut().unwrap()).lines();
    let number = lines.next().expect("Xvfb did not start").unwrap();
    (server, format!(":{number}"))
}

struct Viewer {
    // Fields are dropped in order, and the viewer must end before its server.
    process: Running,
    _server: Running,
    display: String,
    folder: Folder,
    size: [u32; 2],
}

impl Viewer {
    /// Opens the viewer with the list of keys hidden, so that more of the image can be compared.
    fn open(model: &str) -> Self {
        let viewer = Self::open_at_scale(model, 1);
        viewer.input("key k");
        viewer
    }

    fn open_at_scale(arguments: &str, scale_factor: u32) -> Self {
        let folder = Folder::new().with_assets();
        let command = folder.command(&format!("view {arguments} --size {WIDTH}x{HEIGHT}"));
        Self::start(folder, command, scale_factor, "frame derivative")
    }

    /// Waits until the program's window has `title` in its title.
    fn start(folder: Folder, mut command: Command, scale_factor: u32, title: &str) -> Self {
        let (server, display) = start_xvfb(&folder);
        command
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .env("WINIT_X11_SCALE_FACTOR", scale_factor.to_string())
            .stdout(File::create(folder.path("stdout")).unwrap())
            .stderr(File::create(folder.path("stderr")).unwrap());
        let viewer = Self {
            process: Running::start(&mut command),
            _server: server,
            display,
            folder,
            size: [WIDTH, HEIGHT],
        };
        viewer.expect_title(title);
        // There is no window manager to give it the focus.
        viewer
            .on_window("windowfocus --sync %1 mousemove 100 240")
            .exits(0);
        viewer
    }

    fn xdotool(&self, arguments: &str) -> Run {
        let mut command = Command::new("xdotool");
        command
            .args(arguments.split(' '))
            .env("DISPLAY", &self.display);
        Run::of(&mut command)
    }

    #[track_caller]
    fn input(&self, arguments: &str) {
        self.xdotool(arguments).exits(0);
    }

    /// Runs xdotool with the window as `%1`. It fails until there is one.
    fn on_window(&self, arguments: &str) -> Run {
        self.xdotool(&format!("search --name ^tangentless {arguments}"))
    }

    #[track_caller]
    fn expect_title(&self, part: &str) {
        eventually(part, || {
            self.on_window("getwindowname").stdout.contains(part)
        });
    }

    /// Reads the screen from the frame buffer, which Xvfb keeps as an XWD file whose BGRX pixels
    /// come last.
    fn screen(&self) -> Image {
        let file = self.folder.read("Xvfb_screen0");
        let header_length = file.len() - (4 * WIDTH * HEIGHT) as usize;
        let (pixels, _) = file[header_length..].as_chunks::<4>();
        let [width, height] = self.size;
        let mut rgba = Vec::new();
        for row in pixels.chunks(WIDTH as usize).take(height as usize) {
            for &[b, g, r, _] in &row[..width as usize] {
                rgba.extend([r, g, b, 255]);
            }
        }
        Image::from_rgba8(width, height, rgba).unwrap()
    }

    /// What `render` draws at the window's size.
    fn render(&self, arguments: &str) -> Image {
        let [width, height] = self.size;
        let command = format!("render {arguments} -o expected.png --size {width}x{height}");
        self.folder.run(&command).exits(0);
        self.folder.image("expected.png")
    }

    #[track_caller]
    fn expect_columns(&self, columns: Range<u32>, expected: &Image) {
        eventually("the window shows the expected image", || {
            agree(expected, &self.screen(), columns.clone())
        });
    }

    #[track_caller]
    fn expect_image(&self, expected: &Image) {
        self.expect_columns(0..self.size[0], expected);
    }

    /// Waits until the window shows both images, with the split's line a pixel to each side of
    /// `column`.
    #[track_caller]
    fn expect_split(&self, left: &Image, column: u32, right: &Image) {
        for (columns, expected) in [(0..column - 1, left), (column + 1..WIDTH, right)] {
            assert!(!agree(left, right, columns.clone()), "either would pass");
            self.expect_columns(columns, expected);
        }
        let line = crop(&self.screen(), column - 1..column + 1, 200..201);
        assert_eq!(line, [[255; 3]; 2]);
    }

    /// Presses P, and waits for the command to be printed.
    fn screenshot(&self) -> Screenshot {
        let printed = || self.folder.text("stdout");
        let number = printed().lines().count() + 1;
        self.input("key p");
        eventually("a command is printed", || {
            printed().matches('\n').count() == number
        });
        let file = format!("tangentless-{number}.png");
        Screenshot {
            command: printed().lines().last().unwrap().to_owned(),
            image: self.folder.image(&file),
            file,
        }
    }

    /// The processor time used so far, in clock ticks.
    fn cpu_ticks(&self) -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.process.0.id())).unwrap();
        let fields: Vec<&str> = stat.split(' ').collect();
        // proc(5) numbers these 14 and 15, from 1.
        let user: u64 = fields[13].parse().unwrap();
        let system: u64 = fields[14].parse().unwrap();
        user + system
    }

    fn quit(mut self) {
        self.input("key q");
        eventually("the viewer quits", || {
            self.process.0.try_wait().unwrap().is_some()
        });
        let status = self.process.0.wait().unwrap();
        assert!(status.success(), "{}", self.folder.text("stderr"));
    }
}

struct Screenshot {
    command: String,
    file: String,
    image: Image,
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_camera_and_light_move_and_a_screenshot_matches_its_command() {
    let viewer = Viewer::open("sample.glb");
    let mut last = viewer.render("sample.glb");
    viewer.expect_image(&last);

    let drag =
        |button| format!("mousemove 100 240 mousedown {button} mousemove 160 260 mouseup {button}");
    let orbit = drag(1);
    let pan = drag(3);
    let zoom = "click 4";
    let move_light = format!("keydown ctrl {} keyup ctrl", drag(1));
    for action in [&orbit, &pan, zoom, &move_light, "key Left", "key a"] {
        viewer.input(action);
        let Screenshot {
            command,
            file,
            image,
        } = viewer.screenshot();
        assert!(
            !agree(&last, &image, 0..WIDTH),
            "`{action}` changed nothing"
        );
        viewer.expect_image(&image);

        std::fs::remove_file(viewer.folder.path(&file)).unwrap();
        let arguments = command.strip_prefix("tangentless ").unwrap();
        viewer.folder.run(arguments).exits(0);
        assert_eq!(viewer.folder.image(&file), image);
        last = image;
    }

    // Hide the axes, reset the camera, and go to the next view, which does not depend on the light.
    viewer.input("key a r v");
    viewer.expect_image(&viewer.render("sample.glb --view lambert"));
    viewer.quit();
}

/// The lit pixels within these rows, all of which are text if the background is black and the
/// model is out of sight.
fn letters(screen: &Image, rows: Range<u32>) -> Vec<[u8; 3]> {
    const BRIGHTER_THAN_A_PANEL: u8 = 32;
    let mut colors = crop(screen, 0..WIDTH, rows);
    colors.retain(|&[red, ..]| red > BRIGHTER_THAN_A_PANEL);
    colors
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn text_is_antialiased_at_the_displays_scale_and_the_keys_can_be_hidden() {
    let status = |viewer: &Viewer| letters(&viewer.screen(), 0..HEIGHT / 4);
    let keys = |viewer: &Viewer| letters(&viewer.screen(), HEIGHT / 2..HEIGHT);

    let mut brightness = Vec::new();
    for scale_factor in [1, 2] {
        let looking_away = "--eye 0,0,9 --target 0,0,10 --background 0,0,0,1";
        let viewer = Viewer::open_at_scale(looking_away, scale_factor);
        eventually("the keys are written", || keys(&viewer).len() > 3000);
        viewer.input("key k");
        eventually("one short line is left", || {
            (50..1000).contains(&keys(&viewer).len())
        });

        // A bitmap font would have one shade.
        let status = status(&viewer);
        let shades: HashSet<_> = status.iter().collect();
        assert!(shades.len() > 50, "{} shades", shades.len());
        brightness.push(status.iter().map(|&[red, ..]| f64::from(red)).sum::<f64>());
        viewer.quit();
    }
    // Twice the size is four times the area, give or take the pixels at the letters' edges.
    let ratio = brightness[1] / brightness[0];
    assert!((3.4..4.6).contains(&ratio), "{ratio}");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_split_drags_between_any_two_frames_and_their_error_is_a_heat_map() {
    let viewer = Viewer::open("keg.glb");
    let render = |frame| viewer.render(&format!("keg.glb --frame {frame}"));
    viewer.input("key s");
    viewer.expect_split(&render("derivative"), WIDTH / 2, &render("none"));

    viewer.input("mousemove 320 240 mousedown 1 mousemove 260 240 mouseup 1 key f shift+g");
    viewer.expect_title("frame projected | split with supplied");
    viewer.expect_split(&render("projected"), 260, &render("supplied"));

    viewer.input("key h");
    viewer.expect_title("error against supplied");
    for frame in ["projected", "supplied"] {
        let command = format!(
            "render keg.glb --size {WIDTH}x{HEIGHT} --view normal --frame {frame} -o {frame}.pfm"
        );
        viewer.folder.run(&command).exits(0);
    }
    let diff = "diff supplied.pfm projected.pfm --normals --outliers 0 -o heat.png";
    viewer.folder.run(diff).exits(1);
    viewer.expect_image(&viewer.folder.image("heat.png"));
    viewer.quit();
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn it_reloads_and_keeps_the_old_scene_when_the_new_is_broken() {
    let viewer = Viewer::open("tiles.obj");
    let original = viewer.render("tiles.obj");
    viewer.expect_image(&original);

    viewer.folder.write("relief_normal.png", tilted_png());
    let reloaded = viewer.render("tiles.obj");
    assert!(!agree(&original, &reloaded, 0..WIDTH), "either would pass");
    viewer.expect_image(&reloaded);

    viewer.folder.write("tiles.obj", "f 1 2 3\n");
    eventually("the fault is reported", || {
        viewer.folder.text("stderr").contains("line 1")
    });
    // The screen may still hold a frame from before the fault, but a screenshot is drawn anew.
    assert!(agree(&reloaded, &viewer.screenshot().image, 0..WIDTH));
    viewer.expect_image(&reloaded);
    viewer.quit();
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn it_survives_resizing_and_hiding() {
    let mut viewer = Viewer::open("tiles.obj");
    for change in [
        "windowsize --sync %1 1 1",
        "windowsize --sync %1 500 400",
        "windowunmap --sync %1",
        "windowmap --sync %1 windowfocus --sync %1",
    ] {
        viewer.on_window(change).exits(0);
    }
    viewer.size = [500, 400];
    viewer.input("key r");
    viewer.expect_image(&viewer.render("tiles.obj"));
    viewer.quit();
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn it_plays_pauses_and_draws_nothing_while_idle() {
    let viewer = Viewer::open("twist.glb");
    viewer.expect_title("playing");
    let first = viewer.screenshot().image;
    eventually("the model moves", || viewer.screenshot().image != first);

    viewer.input("key space");
    viewer.expect_title("paused");
    viewer.expect_image(&viewer.screenshot().image);
    // A software frame costs several ticks, so a second with at most one had none.
    eventually("a second passes with no work", || {
        let before = viewer.cpu_ticks();
        std::thread::sleep(Duration::from_secs(1));
        viewer.cpu_ticks() - before <= 1
    });
    viewer.quit();
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_embedded_example_moves_paints_and_removes_its_instances() {
    // Cargo builds the examples beside the binary.
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_tangentless"));
    let command = Command::new(binary.with_file_name("examples").join("embedded"));
    let viewer = Viewer::start(Folder::new(), command, 1, "embedded");
    let count_in = |columns: Range<u32>, is_wanted: fn([u8; 3]) -> bool| {
        crop(&viewer.screen(), columns, 0..360)
            .into_iter()
            .filter(|&color| is_wanted(color))
            .count()
    };
    let is_lit = |color: [u8; 3]| color != [0; 3];
    let is_painted = |[r, g, b]: [u8; 3]| g / 2 > r.max(b);
    eventually("both views are drawn", || {
        count_in(0..320, is_lit) > 5000 && count_in(320..640, is_lit) > 5000
    });
    let first = viewer.screen();
    eventually("the ring turns", || viewer.screen() != first);

    assert_eq!(count_in(320..640, is_painted), 0);
    viewer.input("key space");
    eventually("an instance is painted", || {
        count_in(320..640, is_painted) > 100
    });
    viewer.input("key --repeat 12 BackSpace");
    viewer.input("key h");
    eventually("nothing is left", || count_in(0..640, is_lit) == 0);
}
