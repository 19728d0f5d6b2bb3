//! The objects that the scripts pass in. Their types are in `js/lib/worker/types.d.ts`.

use std::time::Duration;

use polyadic_media::Error;
use polyadic_media::player::Place;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const TYPES: &str = r#"import type { Chart, Goal, Heads, Levels, Mark, Places } from "../worker/types.js";"#;

#[wasm_bindgen(raw_module = "../failure.js")]
extern "C" {
    /// An error with one of `MediaError`'s codes, and a message for the viewer.
    pub type Failure;
    #[wasm_bindgen(static_method_of = Failure)]
    fn unsupported(message: &str) -> Failure;
    #[wasm_bindgen(static_method_of = Failure, js_name = tooLarge)]
    fn too_large(detail: &str) -> Failure;
}

#[wasm_bindgen]
extern "C" {
    /// The start of a record.
    #[wasm_bindgen(typescript_type = "Mark")]
    pub type Mark;
    #[wasm_bindgen(method, getter)]
    fn offset(this: &Mark) -> f64;
    #[wasm_bindgen(method, getter)]
    fn frame(this: &Mark) -> f64;
    #[wasm_bindgen(method, getter)]
    fn time(this: &Mark) -> f64;

    /// The last frame that is no later than a frame or no later than a time.
    #[wasm_bindgen(typescript_type = "Goal")]
    pub type Goal;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn frame(this: &Goal) -> f64;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn time(this: &Goal) -> Option<f64>;

    /// The numbers of a grey picture that are shown as black and as white.
    #[wasm_bindgen(typescript_type = "Levels")]
    pub type Levels;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn black(this: &Levels) -> f32;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn white(this: &Levels) -> f32;

    /// Room for a frame's pixels.
    #[wasm_bindgen(typescript_type = "Uint32Array")]
    pub type Pixels;
    #[wasm_bindgen(method)]
    pub(crate) fn set(this: &Pixels, pixels: &[u32]);

    /// Takes the places where decoding can start.
    #[wasm_bindgen(typescript_type = "Places")]
    pub type Places;
    #[wasm_bindgen(method, js_name = addPlace)]
    fn add_place(this: &Places, offset: f64, frame: f64, time: f64);

    /// Takes the places, and the heads of all frames.
    #[wasm_bindgen(typescript_type = "Heads", extends = Places)]
    pub type Heads;
    #[wasm_bindgen(method, js_name = addFrame)]
    pub(crate) fn add_frame(this: &Heads, offset: f64, frame: f64, time: f64, bytes: f64);

    /// Takes what the timeline shows. Times are in seconds.
    #[wasm_bindgen(typescript_type = "Chart")]
    pub type Chart;
    #[wasm_bindgen(method, js_name = addChange)]
    pub(crate) fn add_change(this: &Chart, start: f64, end: f64, bytes: usize);
    #[wasm_bindgen(method, js_name = addDamage)]
    pub(crate) fn add_damage(this: &Chart, start: f64, end: f64);
}

impl Mark {
    pub(crate) fn place(&self) -> Place {
        let elapsed = Duration::try_from_secs_f64(self.time()).unwrap_or_default();
        Place { offset: self.offset() as u64, frame: self.frame() as u64, elapsed }
    }
}

impl Places {
    pub(crate) fn add(&self, place: Place) {
        self.add_place(place.offset as f64, place.frame as f64, place.elapsed.as_secs_f64());
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Limit(_, detail) => Self::too_large(&detail),
            _ => Self::unsupported(&error.to_string()),
        }
    }
}
