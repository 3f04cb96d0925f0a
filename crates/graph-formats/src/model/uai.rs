//! The format of the UAI competitions: a kind, the sizes, the scopes, and then the tables.

use em_io::{Array, Context};

use super::{Ends, ModelFile, Tables, tokens::Tokens};
use crate::{Format, Result, text::Lines};

fn read_scopes(tokens: &mut Tokens<'_>, model: &mut ModelFile) -> Result<()> {
    let count = model.sizes.len();
    // For each variable, the last factor that had it.
    let mut last_in = Array::filled(model.sizes.context(), count, u32::MAX)?;
    for factor in 0..tokens.count("the number of factors")? {
        for _ in 0..tokens.count("the size of a scope")? {
            let variable = tokens.count("a variable")?;
            let Some(last) = last_in.get_mut(variable as usize) else {
                let cause = format!("there is no variable {variable}: the {count} count from 0");
                return Err(tokens.error(cause));
            };
            if *last == factor {
                return Err(tokens.error(format!("a scope has variable {variable} twice")));
            }
            *last = factor;
            model.scopes.push(variable)?;
        }
        model.ends.push(Ends { scope: model.scopes.len(), table: 0 })?;
    }
    Ok(())
}

pub(super) fn read(ctx: &Context, lines: &mut Lines, tables: Tables) -> Result<ModelFile> {
    let tokens = &mut Tokens::new(lines);
    tokens.need("MARKOV or BAYES")?;
    if !tokens.is("markov") && !tokens.is("bayes") {
        return Err(tokens.unexpected("MARKOV or BAYES"));
    }
    let mut model = ModelFile::new(ctx, Format::Uai);
    for _ in 0..tokens.count("the number of variables")? {
        model.sizes.push(tokens.size()?)?;
    }
    read_scopes(tokens, &mut model)?;
    let mut start = 0;
    for factor in 0..model.ends.len() {
        let end = model.ends[factor].scope;
        let needed = model.entries(&model.scopes[start..end]);
        let declared = tokens.count("the size of a table")?;
        if needed != Some(declared as usize) {
            let needed = needed.map_or("more".into(), |needed| needed.to_string());
            let cause = format!("table {factor} has {declared} entries, and its scope {needed}");
            return Err(tokens.error(cause));
        }
        for _ in 0..declared {
            let entry = tokens.entry()?;
            if tables == Tables::Kept {
                model.tables.push(entry)?;
            }
        }
        model.ends[factor].table = model.tables.len();
        start = end;
    }
    if tokens.advance()? {
        return Err(tokens.unexpected("the end of the file after the last table"));
    }
    Ok(model)
}
