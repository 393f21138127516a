//! Shapes in pixels, on a charts-rs canvas.

use charts_rs::{Canvas, Circle, Color, Fill, Line, Polygon, Rect, Text};

use super::text::{Anchor, Label};
use crate::VizError;

pub(crate) type Point = (f32, f32);

/// An upright rectangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Area {
    pub(crate) left: f32,
    pub(crate) top: f32,
    pub(crate) right: f32,
    pub(crate) bottom: f32,
}

impl Area {
    /// The rectangle with these opposite corners.
    pub(crate) fn between(a: Point, b: Point) -> Self {
        Self { left: a.0.min(b.0), top: a.1.min(b.1), right: a.0.max(b.0), bottom: a.1.max(b.1) }
    }

    pub(crate) fn width(self) -> f32 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> f32 {
        self.bottom - self.top
    }

    pub(crate) fn union(self, other: Self) -> Self {
        let top_left = (self.left.min(other.left), self.top.min(other.top));
        Self::between(top_left, (self.right.max(other.right), self.bottom.max(other.bottom)))
    }
}

/// A colour moved towards another by a share from 0 to 1.
pub(crate) fn blend(from: Color, to: Color, share: f32) -> Color {
    let mix = |a: u8, b: u8| (f32::from(a) + (f32::from(b) - f32::from(a)) * share).round() as u8;
    (mix(from.r, to.r), mix(from.g, to.g), mix(from.b, to.b)).into()
}

/// What has been drawn so far. A shape's `role` becomes its class in the SVG.
pub(crate) struct Scene(Canvas);

impl Scene {
    pub(super) fn new(width: f32, height: f32) -> Self {
        let mut scene = Self(Canvas::new(width, height));
        scene.rect("background", Area::between((0.0, 0.0), (width, height)), Color::white(), None);
        scene
    }

    pub(crate) fn rect(&mut self, role: &str, area: Area, fill: Color, outline: Option<Color>) {
        self.0.rect(Rect {
            color: outline,
            fill: Some(Fill::Solid(fill)),
            left: area.left,
            top: area.top,
            width: area.width(),
            height: area.height(),
            class: Some(role.to_owned()),
            ..Rect::default()
        });
    }

    pub(crate) fn line(&mut self, (left, top): Point, (right, bottom): Point, color: Color, stroke_width: f32) {
        self.0.line(Line { color: Some(color), stroke_width, left, top, right, bottom, ..Line::default() });
    }

    pub(crate) fn dot(&mut self, role: &str, (cx, cy): Point, r: f32, fill: Color, outline: Option<Color>) {
        let class = Some(role.to_owned());
        self.0.circle(Circle { stroke_color: outline, fill: Some(fill), cx, cy, r, class, ..Circle::default() });
    }

    pub(crate) fn polygon(&mut self, role: &str, corners: &[Point], fill: Color) {
        let points = corners.iter().map(|&corner| corner.into()).collect();
        self.0.polygon(Polygon { fill: Some(fill), points, class: Some(role.to_owned()), ..Polygon::default() });
    }

    pub(super) fn label(&mut self, label: &Label) {
        let (x, y) = label.at;
        let anchor = match label.anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        for (line, baseline) in label.baselines() {
            self.0.text(Text {
                text: line.to_owned(),
                font_family: Some("Roboto, Helvetica, Arial, sans-serif".to_owned()),
                font_size: Some(label.font.size),
                font_color: Some(label.font.color),
                x: Some(x),
                y: Some(y + baseline),
                text_anchor: Some(anchor.to_owned()),
                transform: (label.angle != 0.0).then(|| format!("rotate({:.1} {x:.1} {y:.1})", -label.angle)),
                ..Text::default()
            });
        }
    }

    pub(super) fn finish(self) -> Result<String, VizError> {
        self.0.svg().map_err(VizError::render)
    }
}
