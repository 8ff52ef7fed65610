//! Formulas in x, y and t.

#[derive(Debug, Clone, PartialEq)]
pub struct Formula;

impl Formula {
    pub fn eval(&self, _at: glam::DVec2, _time: f64) -> f64 {
        todo!()
    }
    pub fn depends_on_time(&self) -> bool {
        todo!()
    }
    /// Its value, if it has no x, y or t in it.
    pub fn as_constant(&self) -> Option<f64> {
        todo!()
    }
}

impl From<f64> for Formula {
    fn from(_value: f64) -> Self {
        todo!()
    }
}
