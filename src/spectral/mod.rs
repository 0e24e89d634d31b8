//! One-dimensional bases, cubatures and norms, and the kernels that apply them along the axes of a tensor.
//! It knows nothing of equations.

mod band;
mod basis;
mod cubature;
mod frame;
mod norm;
mod sturm;
pub mod tensor;
mod wave;

pub use band::Band;
pub use basis::Basis;
pub use cubature::Cubature;
pub use frame::{Frame, Matrix, Shape, Store, penalty, reference};
pub use norm::{Mixing, RowMap, Sobolev};
pub use sturm::{End, Sturm};
pub use tensor::Tensor;
pub use wave::Wave;
