//! NumPy's `.npz`: a zip archive of `.npy` files, stored without compression.

use std::io::{self, Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{DateTime, ZIP64_BYTES_THR, ZipWriter};

use super::arrays::{Array, make_names_unique};

pub fn write(mut arrays: Vec<Array>, sink: &mut dyn Write) -> io::Result<()> {
    make_names_unique(&mut arrays);
    // The date is fixed, so that equal runs give equal files.
    let options = SimpleFileOptions::default().last_modified_time(DateTime::default());
    // Built in memory, because a `ZipWriter` whose file fails prints to the standard error when it is dropped.
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for array in arrays {
        let (name, content) = (format!("{}.npy", array.name), npy(array));
        archive.start_file(name, options.large_file(content.len() as u64 >= ZIP64_BYTES_THR))?;
        archive.write_all(&content)?;
    }
    sink.write_all(archive.finish()?.get_ref())
}

fn npy(array: Array) -> Vec<u8> {
    let kind = if array.imaginary.is_some() { "<c16" } else { "<f8" };
    let shape: String = array.dimensions.iter().map(|(_, length)| format!("{length},")).collect();
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
    // With the ten bytes before it and its newline, the header fills a multiple of 64 bytes.
    let header = format!("{header:<0$}\n", (header.len() + 11).next_multiple_of(64) - 11);
    let mut bytes = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    for (index, real) in array.real.iter().enumerate() {
        bytes.extend(real.to_le_bytes());
        bytes.extend(array.imaginary.iter().flat_map(|imaginary| imaginary[index].to_le_bytes()));
    }
    bytes
}
