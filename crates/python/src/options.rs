//! The encoder's options, by the command line's names.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use polyadic_frame::{
    BitDepth, ClipInfo, EncoderConfig, Layout, LookaheadEncoder, PictureFormat, QualityFactor, RateSearch,
    StepTable, WallClock,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error;

/// The encoder of frames from number `first` on. Without the option `lookahead`, it looks ahead where that suits.
pub(crate) fn encoder(clip: ClipInfo, first: u64, options: &Bound<'_, PyDict>) -> PyResult<LookaheadEncoder> {
    let (config, lookahead) = configure(EncoderConfig::new(clip).first_number(first), options)?;
    let lookahead = lookahead.unwrap_or_else(|| config.suggested_lookahead());
    config.build_lookahead(lookahead).map_err(error::value)
}

/// Raises for a name or a value that is wrong whatever the frames are.
#[pyfunction]
pub(crate) fn check_options(options: &Bound<'_, PyDict>) -> PyResult<()> {
    let format = PictureFormat::new(1, 1, Layout::Grey, BitDepth::EIGHT).map_err(error::value)?;
    configure(EncoderConfig::new(ClipInfo::new(format)), options).map(drop)
}

fn configure(
    mut config: EncoderConfig,
    options: &Bound<'_, PyDict>,
) -> PyResult<(EncoderConfig, Option<u32>)> {
    let (mut lookahead, mut bound, mut is_lossless) = (None, None, false);
    for (name, value) in options.iter().filter(|(_, value)| !value.is_none()) {
        let option = Keyword { name: name.extract()?, value };
        match &*option.name {
            "lookahead" => lookahead = Some(option.get()?),
            "max_error" => bound = Some(option.get()?),
            "lossless" => is_lossless = option.get()?,
            _ => config = option.apply(config)?,
        }
    }
    if is_lossless && *bound.get_or_insert(0) > 0 {
        return Err(error::value("lossless cannot be combined with a max_error above 0"));
    }
    Ok((bound.into_iter().fold(config, EncoderConfig::max_error), lookahead))
}

struct Keyword<'py> {
    name: String,
    value: Bound<'py, PyAny>,
}

impl<'py> Keyword<'py> {
    fn apply(&self, config: EncoderConfig) -> PyResult<EncoderConfig> {
        let quality_factor = || QualityFactor::new(self.get()?).map_err(error::value);
        Ok(match &*self.name {
            "method" => config.method(self.parsed()?),
            "speed" => config.speed(self.parsed()?),
            "keyint" => match self.value.extract::<[u32; 2]>() {
                Ok([min, max]) => config.keyint_range(min, max),
                Err(_) => config.keyint(self.get()?),
            },
            "refresh" => config.refresh(self.get()?),
            "chroma" => config.chroma(self.choice(&[
                ("444", Layout::Yuv444),
                ("422", Layout::Yuv422),
                ("420", Layout::Yuv420),
                ("411", Layout::Yuv411),
                ("grey", Layout::Grey),
                ("gray", Layout::Grey),
                ("rgb", Layout::Rgb),
            ])?),
            "max_slice_bytes" => config.max_slice_bytes(self.get()?),
            "wall_clock" => config.wall_clock(match self.value.extract::<String>() {
                Ok(_) => self.choice(&[("now", WallClock::Now), ("off", WallClock::Off)])?,
                Err(_) => WallClock::From(self.get()?),
            }),
            "baseline" => config.baseline(self.get()?),
            "quality" => config.quality(self.parsed()?),
            "bitrate" => config.bitrate(self.parsed()?),
            "buffer" => config.buffer(self.milliseconds()?),
            "max_frame_bytes" => config.max_frame_bytes(self.get()?),
            "min_psnr" => config.min_psnr(self.parsed()?),
            "region" => {
                let texts = self.value.extract().map(|one: String| vec![one]).or_else(|_| self.get())?;
                let regions: Result<Vec<_>, _> = texts.iter().map(|text| text.parse()).collect();
                config.regions(&regions.map_err(error::value)?)
            }
            "keep_zero" => config.keep_zero(self.get()?),
            "time_budget" => config.time_budget(self.milliseconds()?),
            "qf" => config.quality_factor(quality_factor()?),
            "chroma_qf" => config.chroma_quality_factor(quality_factor()?),
            "step_table" => {
                config.step_table(self.choice(&[("linear", StepTable::Linear), ("jpeg", StepTable::Jpeg)])?)
            }
            "block_threshold" => config.block_threshold(self.percent()?),
            "chroma_block_threshold" => config.chroma_block_threshold(self.percent()?),
            "filter_threshold" => config.filter_threshold(self.get()?),
            "contours" => config.contours(self.get()?),
            "rate_search" => config.rate_search(
                self.choice(&[("bisection", RateSearch::Bisection), ("quadratic", RateSearch::Quadratic)])?,
            ),
            "chroma_divisor" => config.chroma_divisor(self.get()?),
            name => return Err(PyTypeError::new_err(format!("the encoder has no option `{name}`"))),
        })
    }

    fn get<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        self.value.extract::<T>().map_err(Into::into).map_err(|cause: PyErr| {
            let py = self.value.py();
            match cause.is_instance_of::<PyTypeError>(py) {
                true => PyTypeError::new_err(format!("{}: {}", self.name, cause.value(py))),
                false => self.invalid("within its range"),
            }
        })
    }

    fn parsed<T: FromStr<Err: Display>>(&self) -> PyResult<T> {
        self.value.str()?.to_cow()?.parse().map_err(error::value)
    }

    fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> PyResult<T> {
        let text = self.value.str()?.to_string();
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text));
        found.map(|&(_, value)| value).ok_or_else(|| {
            self.invalid(&format!(
                "one of {}",
                choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ")
            ))
        })
    }

    fn milliseconds(&self) -> PyResult<Duration> {
        let time = Duration::try_from_secs_f64(self.get::<f64>()? / 1000.0);
        time.ok().filter(|time| !time.is_zero()).ok_or_else(|| self.invalid("milliseconds above 0"))
    }

    fn percent(&self) -> PyResult<u8> {
        Some(self.get()?).filter(|&percent| percent <= 100).ok_or_else(|| self.invalid("from 0 to 100"))
    }

    fn invalid(&self, expected: &str) -> PyErr {
        error::value(format_args!("{} must be {expected}, not `{}`", self.name, self.value))
    }
}
