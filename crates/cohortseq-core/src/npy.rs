use std::io::{self, Write};

/// Writes the header of a NumPy `.npy` file. The values follow it in row-major order.
///
/// `data_type` is NumPy's name for them, such as `<f4`.
pub fn write_npy_header(out: &mut impl Write, data_type: &str, shape: &[usize]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let sizes: String = shape.iter().map(|size| format!("{size},")).collect();
    let fields = format!("{{'descr': '{data_type}', 'fortran_order': False, 'shape': ({sizes})}}");
    // Padded so that the values start at a multiple of 64 bytes.
    let length = (MAGIC.len() + 2 + fields.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    out.write_all(MAGIC)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{fields:<width$}", width = length - 1)
}
