//! The geometry and connectivity of a mesh: on the host, on the device, and as kernels read them.

mod conductances;
mod device;
mod metrics;
mod revolution;
mod thin_cells;
mod view;

pub use device::{Grid, push_corners, side_code};
pub use metrics::{Metrics, barycentre, centre};
pub use view::{Corners, Edge, GridView, NO_CORNER, Side, mean_of};
