//! `compare FOLDER PICTURE.svg [--unreduced] [NAME...]`: built-in heuristics on a folder of graphs.
//! The name `default` is the whole quick pass.

use std::{error::Error, fs};

use bagpipe::{
    Search,
    compare::Comparison,
    heuristic::{Portfolio, built_in, by_name},
};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    let is_unreduced = arguments.extract_if(.., |argument| argument == "--unreduced").count() > 0;
    let [folder, picture, names @ ..] = &arguments[..] else {
        return Err("usage: compare FOLDER PICTURE.svg [--unreduced] [NAME...]".into());
    };
    let known: Vec<&str> =
        ["default"].into_iter().chain(built_in().map(|one| one.name())).collect();
    let names =
        if names.is_empty() { known.clone() } else { names.iter().map(String::as_str).collect() };
    let mut comparison = Comparison::new();
    for name in names {
        let portfolio = match by_name(name) {
            Some(heuristic) if is_unreduced => Portfolio::only(heuristic).unreduced(),
            Some(heuristic) => Portfolio::only(heuristic),
            None if name == "default" => Portfolio::default(),
            None => {
                return Err(format!("no heuristic {name}; there are {}", known.join(", ")).into());
            }
        };
        comparison = comparison.with(name, Search::new().heuristics(portfolio));
    }
    comparison.run_folder(folder)?;
    print!("{comparison}");
    Ok(fs::write(picture, comparison.to_svg())?)
}
