//! Classic NetCDF (CDF-1), with variables of doubles and no record dimension.

use std::io::{self, Write};

use super::arrays::{Array, free_name, make_names_unique};

const DIMENSION_LIST: usize = 10;
const VARIABLE_LIST: usize = 11;
const ATTRIBUTE_LIST: usize = 12;
const CHARACTER: usize = 2;
const DOUBLE: usize = 6;

pub fn write(arrays: Vec<Array>, sink: &mut dyn Write) -> io::Result<()> {
    let mut arrays: Vec<Array> = arrays.into_iter().flat_map(real_parts).collect();
    let long_names: Vec<String> = arrays.iter().map(|array| array.name.clone()).collect();
    arrays.iter_mut().for_each(|array| array.name = legal(&array.name));
    // A variable that has a dimension's name must be its coordinate.
    let dimensions: Vec<String> =
        arrays.iter().flat_map(|array| &array.dimensions).map(|(name, _)| name.clone()).collect();
    let is_coordinate = |array: &Array| matches!(&array.dimensions[..], [(only, _)] if *only == array.name);
    for array in arrays.iter_mut().filter(|array| !is_coordinate(array)) {
        array.name = free_name(&array.name, |name| dimensions.contains(name));
    }
    make_names_unique(&mut arrays);
    // The header holds the places of the data, but its length does not depend on them.
    let start = header(&arrays, &long_names, 0).len();
    if start + arrays.iter().map(|array| 8 * array.real.len()).sum::<usize>() > i32::MAX as usize {
        return Err(io::Error::other("a classic NetCDF file holds at most 2 GB; lower `--grid`"));
    }
    sink.write_all(&header(&arrays, &long_names, start))?;
    arrays.iter().flat_map(|array| &array.real).try_for_each(|value| sink.write_all(&value.to_be_bytes()))
}

/// The format has no complex numbers.
fn real_parts(array: Array) -> Vec<Array> {
    let Some(imaginary) = array.imaginary else { return vec![array] };
    let part = |(suffix, real)| Array {
        name: format!("{}_{suffix}", array.name),
        dimensions: array.dimensions.clone(),
        real,
        imaginary: None,
    };
    [("re", array.real), ("im", imaginary)].map(part).into()
}

/// A name starts with a letter, a digit or `_`, and has no `/`.
fn legal(name: &str) -> String {
    let name = name.replace(|character: char| character == '/' || character.is_control(), "_");
    if name.starts_with(|first: char| first.is_alphanumeric() || first == '_') { name } else { format!("_{name}") }
}

fn header(arrays: &[Array], long_names: &[String], mut start: usize) -> Vec<u8> {
    let mut dimensions: Vec<&(String, usize)> = Vec::new();
    for dimension in arrays.iter().flat_map(|array| &array.dimensions) {
        if !dimensions.contains(&dimension) {
            dimensions.push(dimension);
        }
    }
    let mut header = Header(b"CDF\x01".to_vec());
    header.numbers([0, if dimensions.is_empty() { 0 } else { DIMENSION_LIST }, dimensions.len()]);
    for (index, (name, length)) in dimensions.iter().enumerate() {
        let repeated = dimensions[..index].iter().any(|(earlier, _)| earlier == name);
        header.text(&if repeated { format!("{name}_of_{length}") } else { name.clone() });
        header.numbers([*length]);
    }
    header.attribute("source", concat!("psmc ", env!("CARGO_PKG_VERSION")));
    header.numbers([VARIABLE_LIST, arrays.len()]);
    for (array, long_name) in arrays.iter().zip(long_names) {
        header.text(&array.name);
        header.numbers([array.dimensions.len()]);
        header.numbers(array.dimensions.iter().filter_map(|own| dimensions.iter().position(|&other| other == own)));
        header.attribute("long_name", long_name);
        header.numbers([DOUBLE, 8 * array.real.len(), start]);
        start += 8 * array.real.len();
    }
    header.0
}

struct Header(Vec<u8>);

impl Header {
    fn numbers(&mut self, numbers: impl IntoIterator<Item = usize>) {
        self.0.extend(numbers.into_iter().flat_map(|number| (number as u32).to_be_bytes()));
    }

    fn text(&mut self, text: &str) {
        self.numbers([text.len()]);
        self.0.extend(text.bytes());
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    /// A list of one attribute.
    fn attribute(&mut self, name: &str, value: &str) {
        self.numbers([ATTRIBUTE_LIST, 1]);
        self.text(name);
        self.numbers([CHARACTER]);
        self.text(value);
    }
}
