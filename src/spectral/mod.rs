//! One-dimensional bases, cubatures and norms, and the kernels that apply them along the axes of a tensor.
//! It knows nothing of equations.

mod basis;
mod cubature;
pub mod tensor;

pub use basis::Basis;
pub use cubature::Cubature;
pub use tensor::Tensor;
