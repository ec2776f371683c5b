//! The scene, how it changes, and how it is seen.

use std::f64::consts::TAU;

use tangentless::glam::{DMat4, DVec3};
use tangentless::import::Importer;
use tangentless::scene::{Camera, InstanceId, Material, MaterialId, Scene};
use tangentless::{DirectionalLight, Result, Settings};

const RING_COUNT: u32 = 12;
const RING_RADIUS: f64 = 2.0;
const TURNS_PER_SECOND: f64 = 0.05;

pub struct World {
    pub scene: Scene,
    /// The sample's own instances: the vase and its bands.
    centrepiece: Vec<InstanceId>,
    /// Each instance, and its angle around the ring as a fraction of a turn.
    ring: Vec<(InstanceId, f64)>,
    paint: MaterialId,
}

impl World {
    pub fn new() -> Result<Self> {
        let mut scene = Importer::new().load_sample()?;
        let centrepiece = scene.instances().iter().map(|part| part.id()).collect();
        let vase = scene.instances()[0].clone();
        let mut ring = Vec::new();
        for index in 0..RING_COUNT {
            let id = scene.add_instance(vase.mesh(), vase.material(), DMat4::IDENTITY)?;
            ring.push((id, f64::from(index) / f64::from(RING_COUNT)));
        }
        let paint = Material::new("paint")
            .with_base_color([0.0, 0.8, 0.0, 1.0])
            .with_clearcoat(1.0, 0.1);
        Ok(Self {
            paint: scene.add_material(paint),
            centrepiece,
            ring,
            scene,
        })
    }

    pub fn animate(&mut self, seconds: f64) -> Result<()> {
        for &(id, place) in &self.ring {
            let transform = DMat4::from_rotation_y(TAU * (place + seconds * TURNS_PER_SECOND))
                * DMat4::from_translation(DVec3::Z * RING_RADIUS)
                * DMat4::from_scale(DVec3::splat(0.4));
            self.scene.set_transform(id, transform)?;
        }
        Ok(())
    }

    pub fn paint_one(&mut self) -> Result<()> {
        // Each press paints the next instance in the ring.
        let Some(&(id, _)) = self.ring.first() else {
            return Ok(());
        };
        self.ring.rotate_left(1);
        self.scene.set_material(id, self.paint)
    }

    pub fn remove_one(&mut self) -> Result<()> {
        match self.ring.pop() {
            Some((id, _)) => self.scene.remove_instance(id),
            None => Ok(()),
        }
    }

    pub fn toggle_centrepiece(&mut self) -> Result<()> {
        for &id in &self.centrepiece {
            let part = self.scene.instance(id);
            let is_visible = part.is_some_and(|part| part.is_visible());
            self.scene.set_visible(id, !is_visible)?;
        }
        Ok(())
    }

    /// Two views of this size: one from the side, and one from above.
    pub fn views(&self, width: u32, height: u32) -> [Settings; 2] {
        let lit = Settings::new()
            .with_size(width, height)
            .with_tone_mapping(false)
            .with_ambient([0.15, 0.17, 0.22])
            .with_lights([
                DirectionalLight::new([1.0, 1.0, 1.0], [9.0, 7.0, 5.0]),
                DirectionalLight::new([-1.0, 0.3, -0.5], [1.0, 2.0, 5.0]),
            ]);
        [[0.0, 1.5, 5.5], [0.0, 7.5, 1.0]].map(|eye| {
            lit.clone()
                .with_camera(Camera::new().with_eye(eye).with_target([0.0; 3]))
        })
    }
}
