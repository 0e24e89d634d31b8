//! NumPy's `.npz`: a zip archive of `.npy` files, stored without compression.

use std::io::{self, Write};

use super::arrays::{Array, make_names_unique};

/// Zip 2.0, names in UTF-8, no compression, and a fixed date (1 January 1980) so that equal runs give equal files.
const ENTRY_SETTINGS: [u16; 5] = [20, 1 << 11, 0, 0, 0x21];

pub fn write(mut arrays: Vec<Array>, sink: &mut dyn Write) -> io::Result<()> {
    make_names_unique(&mut arrays);
    let too_large = |_| io::Error::other("a .npz file holds at most 4 GB; lower `--grid`");
    let long = |number: usize| u32::try_from(number).map(u32::to_le_bytes).map_err(too_large);
    let short = |number: usize| u16::try_from(number).map(u16::to_le_bytes).map_err(too_large);
    let count = short(arrays.len())?;
    let (mut directory, mut offset) = (Vec::new(), 0);
    for array in arrays {
        let (name, content) = (format!("{}.npy", array.name), npy(array));
        let (size, checksum) = (long(content.len())?, crc32fast::hash(&content).to_le_bytes());
        let settings = ENTRY_SETTINGS.map(u16::to_le_bytes).concat();
        let common = [&settings[..], &checksum, &size, &size, &short(name.len())?, &[0; 2]].concat();
        directory.extend([b"PK\x01\x02", &[20, 0][..], &common, &[0; 10], &long(offset)?, name.as_bytes()].concat());
        for part in [b"PK\x03\x04", &common[..], name.as_bytes(), &content] {
            sink.write_all(part)?;
            offset += part.len();
        }
    }
    let end = [b"PK\x05\x06", &[0; 4][..], &count, &count, &long(directory.len())?, &long(offset)?, &[0; 2]].concat();
    sink.write_all(&[directory, end].concat())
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
