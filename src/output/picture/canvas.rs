//! An image of palette indices, with text. A byte a pixel keeps PNG files small and quick to write.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use glam::DVec3;
use std::sync::LazyLock;

/// The palette has this many shades from paper to ink, and then the colours.
const GREYS: u8 = 32;
const COLOURS: u8 = 224;
/// A palette for lines gives up some colours for a coarser colour map at each strength of a line.
const LINE_STRENGTHS: u8 = 3;
const LINE_COLOURS: u8 = 28;
/// Lines are of paper on colours darker than this, out of 255, and of ink on the rest. They let some
/// of the colour through.
const DARK_BELOW: f64 = 120.0;
const LINE_OPACITY: f64 = 0.8;
/// The shares of red, green and blue in brightness (ITU-R BT.601).
const LUMA: DVec3 = DVec3::new(0.299, 0.587, 0.114);
const PAPER: [u8; 3] = [255; 3];
/// The colour of text and lines.
const INK: [u8; 3] = [28, 33, 40];
/// In pixels. The margins of a view are laid out for it.
const TEXT_SIZE: f32 = 15.0;

/// A glyph leaves alone the pixels that it covers less than this, or its blank box would erase its
/// neighbours.
const LEAST_COVER: f32 = 0.05;

/// A fast level, since pictures are drawn while the run goes on.
const DEFLATE_LEVEL: u8 = 2;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// The index of a shade between paper, 0, and ink, 1.
#[inline]
pub fn grey(share: f32) -> u8 {
    (share.clamp(0.0, 1.0) * f32::from(GREYS - 1) + 0.5) as u8
}

/// The colours of a picture.
#[derive(Clone, Copy)]
pub struct Palette {
    colour_map: fn(f64) -> colorous::Color,
    /// The colours that no line covers.
    plain: u8,
}

impl Palette {
    pub fn new(colour_map: fn(f64) -> colorous::Color, has_lines: bool) -> Self {
        let plain = COLOURS - u8::from(has_lines) * LINE_STRENGTHS * LINE_COLOURS;
        Self { colour_map, plain }
    }

    /// The index of a colour between the ends of the colour map, 0 and 1, where a line covers a
    /// share of the pixel.
    #[inline]
    pub fn colour(self, share: f32, cover: f32) -> u8 {
        let step = |count: u8| ((share * f32::from(count)) as u8).min(count - 1);
        match (cover * f32::from(LINE_STRENGTHS) + 0.5) as u8 {
            0 => GREYS + step(self.plain),
            strength => GREYS + self.plain + (strength - 1) * LINE_COLOURS + step(LINE_COLOURS),
        }
    }

    fn to_bytes(self) -> Vec<u8> {
        let shares = |count: u8| (0..count).map(move |k| f64::from(k) / f64::from(count - 1));
        let vector = |colour: [u8; 3]| DVec3::from_array(colour.map(f64::from));
        let mapped = |share| vector((self.colour_map)(share).as_array());
        let [paper, ink] = [PAPER, INK].map(vector);
        let greys = shares(GREYS).map(|share| paper.lerp(ink, share));
        let covered = shares(LINE_STRENGTHS + 1).skip(1).flat_map(|cover| {
            shares(LINE_COLOURS).map(mapped).map(move |colour| {
                let line = if colour.dot(LUMA) < DARK_BELOW {
                    paper
                } else {
                    ink
                };
                colour.lerp(line, LINE_OPACITY * cover)
            })
        });
        let colours = shares(self.plain).map(mapped).chain(covered);
        let all = greys.chain(colours.take(COLOURS.into()));
        all.flat_map(|colour| colour.to_array().map(|part| part.round() as u8))
            .collect()
    }
}

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pixels: Vec<u8>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        let pixels = vec![0; width * height];
        Self {
            width,
            height,
            pixels,
        }
    }

    /// Sets a pixel, if it is on the canvas.
    #[inline]
    pub fn set(&mut self, x: usize, y: usize, index: u8) {
        if x < self.width && y < self.height {
            self.pixels[y * self.width + x] = index;
        }
    }

    pub fn fill(&mut self, [x, y]: [usize; 2], [width, height]: [usize; 2], index: u8) {
        for y in y..y + height {
            (x..x + width).for_each(|x| self.set(x, y, index));
        }
    }

    /// Writes a line of text whose baseline is at `y`.
    pub fn text(&mut self, [x, y]: [usize; 2], anchor: Anchor, text: &str) {
        let font = FONT.as_scaled(TEXT_SIZE);
        let glyphs = || text.chars().map(|letter| font.scaled_glyph(letter));
        let length: f32 = glyphs().map(|glyph| font.h_advance(glyph.id)).sum();
        let mut pen = match anchor {
            Anchor::Start => x as f32,
            Anchor::Middle => x as f32 - length / 2.0,
            Anchor::End => x as f32 - length,
        };
        for mut glyph in glyphs() {
            glyph.position = point(pen, y as f32);
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                let x = corner.x + x as f32;
                let y = corner.y + y as f32;
                if x >= 0.0 && y >= 0.0 && cover > LEAST_COVER {
                    self.set(x as usize, y as usize, grey(cover));
                }
            });
        }
    }

    pub fn to_png(&self, palette: Palette) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.to_bytes());
        encoder.set_deflate_compression(png::DeflateCompression::Level(DEFLATE_LEVEL));
        encoder.set_filter(png::Filter::Up);
        let written = encoder.write_header().and_then(|mut image| {
            image.write_image_data(&self.pixels)?;
            image.finish()
        });
        written.expect("the pixels fill the image, and memory takes any bytes");
        bytes
    }
}
