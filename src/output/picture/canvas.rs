//! An image of palette indices, with text. A byte a pixel keeps PNG files small and quick to write.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use std::sync::LazyLock;

/// The palette has this many shades from paper to ink, then the colour map.
const GREYS: u8 = 32;
const COLOURS: u8 = 224;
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
pub fn grey(share: f32) -> u8 {
    (share.clamp(0.0, 1.0) * f32::from(GREYS - 1) + 0.5) as u8
}

/// The index of a colour between the ends of the colour map, 0 and 1.
pub fn colour(share: f32) -> u8 {
    GREYS + ((share * f32::from(COLOURS)) as u8).min(COLOURS - 1)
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
                let (x, y) = (corner.x + x as f32, corner.y + y as f32);
                if x >= 0.0 && y >= 0.0 && cover > LEAST_COVER {
                    self.set(x as usize, y as usize, grey(cover));
                }
            });
        }
    }

    pub fn to_png(&self, colour_map: impl Fn(f64) -> colorous::Color) -> Vec<u8> {
        let share = |k: u8, count: u8| f64::from(k) / f64::from(count - 1);
        let greys = (0..GREYS).flat_map(|k| {
            INK.map(|ink| (255.0 - share(k, GREYS) * f64::from(255 - ink)).round() as u8)
        });
        let colours = (0..COLOURS).flat_map(|k| colour_map(share(k, COLOURS)).as_array());
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(greys.chain(colours).collect::<Vec<_>>());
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
