//! Sizes in bytes, as people write them.

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Reads `4096`, `64M`, `1.5g` or `2GiB`. All units are powers of 1024.
pub(crate) fn parse(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = UNITS.iter().position(|&known| known == unit);
    let number = number.trim().parse::<f64>().ok().filter(|&number| number >= 0.0);
    let bytes = number.zip(power).map(|(number, power)| number * 1024_f64.powi(power as i32));
    match bytes {
        Some(bytes) if bytes < isize::MAX as f64 => Ok(bytes as usize),
        Some(_) => Err("that is more than this machine can address".into()),
        None => Err("expected a size such as 4096, 64M or 2GiB".into()),
    }
}

/// Writes a size so that [`parse`] reads about the same.
pub(crate) fn show(bytes: u64) -> String {
    let power = (bytes.max(1).ilog(1024) as usize).min(UNITS.len() - 1);
    let number = format!("{:.1}", bytes as f64 / 1024_f64.powi(power as i32));
    format!("{}{}", number.trim_end_matches(".0"), if power == 0 { "B" } else { UNITS[power] })
}

/// The same for a budget that has to suffice, which is rounded up to a whole number of its unit.
pub(crate) fn show_at_least(bytes: u64) -> String {
    /// With a number below this, the next smaller unit is taken.
    const LEAST_NUMBER: u64 = 10;
    let power = ((bytes / LEAST_NUMBER).max(1024).ilog(1024) as usize).min(UNITS.len() - 1);
    format!("{}{}", bytes.div_ceil(1 << (10 * power)), UNITS[power])
}

#[cfg(test)]
mod tests {
    use super::{parse, show, show_at_least};

    #[test]
    fn sizes_are_read_and_written() {
        for (text, bytes) in
            [("4096", 4096), ("64M", 64 << 20), ("1.5 gb", 3 << 29), ("2GiB", 2 << 30)]
        {
            assert_eq!(parse(text), Ok(bytes));
            assert_eq!(parse(&show(bytes as u64)), Ok(bytes));
        }
        assert_eq!([show(12), show_at_least((70 << 20) + 1)], ["12B", "71M"]);
        for text in ["", "M", "-1", "12X", "1e3", "nan", "99999999999T"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
