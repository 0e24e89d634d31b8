//! One-dimensional bases, cubatures and norms, and the kernels that apply them along the axes of a tensor.
//! It knows nothing of equations.

mod band;
mod basis;
mod cubature;
mod decompose;
mod frame;
mod halves;
mod kronecker;
mod norm;
mod store;
mod sturm;
mod wave;

pub use band::Band;
pub use basis::{Basis, reference};
pub use cubature::Cubature;
pub use frame::{Frame, Matrix, Seminorm, penalty};
pub use halves::Halves;
pub use kronecker::Kronecker;
pub use norm::{Mixing, RowMap, Sobolev};
pub use store::Store;
pub use sturm::{EndCondition, Sturm};
pub use wave::Wave;
