//! The count of a formula in memory: it is prepared, and each component gets its tables or the search.

use em_graph::{Edge, Vertex};
use tw_dp::semiring::Semiring;

use super::{
    branching::{Models, Part},
    clauses::Clauses,
    component::{Component, Counter, Guide},
    literal::{Lists, Literal},
    parts::{Splitter, Structure},
    prepare::{Image, Prepared, Role},
    sat::{Indexed, Sat},
    tables::Weights,
    value::{self, Value, Weight},
};
use crate::{Result, search::rounds, union_find::UnionFind};

/// About what its preparation takes, with the copies of its clauses.
pub(super) fn bytes(clauses: &Clauses) -> u64 {
    /// A literal of a parity clause becomes a variable and four clauses.
    const PARITY_BYTES: u64 = 900;
    let Clauses { variables, disjunctions, parities } = clauses;
    200 * u64::from(*variables)
        + 96 * disjunctions.len()
        + 28 * disjunctions.item_count()
        + PARITY_BYTES * parities.item_count()
}

fn load(clauses: &Clauses) -> Result<Lists<Literal>> {
    let (mut lists, mut reader) = (Lists::new(), clauses.disjunctions.reader()?);
    while let Some(clause) = reader.pull()? {
        lists.push(clause.iter().copied());
    }
    Ok(lists)
}

pub(super) fn search(guide: Guide<'_>) -> Result<Value> {
    let (Counter { ctx, limit, .. }, component) = (guide.counter, guide.component);
    let formula = &Indexed::new(component.clauses.variables, load(&component.clauses)?);
    let learnt_bytes = ctx.share(8 * ctx.threads());
    let _paid =
        ctx.reserve((ctx.threads() + 1) * formula.solver_bytes() + ctx.threads() * learnt_bytes)?;
    let is_sure_to_end = guide.has_tables(ctx);
    let most_work = limit.most_work(is_sure_to_end).unwrap_or(f64::INFINITY);
    let structure = &Structure::new(formula, &component.is_hidden);
    let space = |_| {
        Models::new(
            guide.clone(),
            Sat::new(formula, learnt_bytes),
            Splitter::new(structure),
            most_work,
        )
    };
    let mut whole =
        [rounds::Component::new(Part::whole(structure.whole(), guide.heights(ctx)?), None)];
    rounds::run(ctx, &mut whole, space, (limit, is_sure_to_end))?;
    let [whole] = whole;
    whole.require_room(ctx)?;
    if whole.is_solved() {
        Ok(whole.sum.unwrap_or(Value::ZERO))
    } else {
        Err(em_io::Error::Cancelled.into())
    }
}

/// For each variable in a clause, the number of its component. The small ones are together.
fn groups(counter: Counter<'_>, formula: &Prepared) -> Result<Vec<Option<usize>>> {
    const SMALL: u32 = 16;
    let count = formula.roles.len();
    let mut sets = UnionFind::new(counter.ctx, count as u32)?;
    let mut is_used = vec![false; count];
    for clause in formula.clauses.iter() {
        for literal in clause {
            sets.join(Edge::new(literal.variable(), clause[0].variable()));
            is_used[literal.slot()] = true;
        }
    }
    let mut sizes = vec![0; count];
    (0..count as Vertex).for_each(|variable| sizes[sets.leader(variable) as usize] += 1);
    let mut large = 0;
    let numbers = Vec::from_iter(sizes.into_iter().map(|size| {
        large += usize::from(size > SMALL);
        if size > SMALL { large } else { 0 }
    }));
    Ok((0..count)
        .map(|own| is_used[own].then(|| numbers[sets.leader(own as Vertex) as usize]))
        .collect())
}

/// The count and the largest width, unless there is no model.
pub(super) fn count(
    counter: Counter<'_>,
    clauses: &Clauses,
    mut roles: Vec<Role>,
    weights: Vec<Weights>,
) -> Result<Option<(Value, u32)>> {
    let Counter { ctx, arithmetic, limit, .. } = counter;
    let clauses =
        clauses.split(ctx, usize::MAX, &|graph| counter.decompose(graph), &mut |inputs| {
            roles.push(Role::Plain.min(roles[inputs[0].slot()]).min(roles[inputs[1].slot()]));
        })?;
    let most_work = limit.most_work(false).unwrap_or(f64::INFINITY);
    let Some(formula) = Prepared::of(ctx, load(&clauses)?, roles, most_work)? else {
        return Ok(None);
    };
    drop(clauses);

    // Each weight goes to the literal that stands for its own.
    let mut merged = vec![Value::ONE; 2 * formula.roles.len()];
    let mut factors = Vec::new();
    for (literal, weight) in (0..).map(Literal).zip(weights.into_iter().flatten()) {
        match formula.resolved(literal) {
            Ok(own) => arithmetic.multiply(&mut merged[own.index()], &weight.value()),
            Err(value) => factors.extend((value && weight != Weight::ONE).then(|| weight.value())),
        }
    }
    let groups = groups(counter, &formula)?;
    for (variable, [own, other]) in
        merged.as_chunks().0.iter().enumerate().filter(|&(own, _)| groups[own].is_none())
    {
        let mut factor = own.clone();
        if formula.images[variable] == Image::Itself && formula.roles[variable] != Role::Hidden {
            factor = Weight::of(own, counter.neutral).value();
            arithmetic.add(&mut factor, &Weight::of(other, counter.neutral).value());
        }
        factors.push(factor);
    }

    let group_count = groups.iter().flatten().max().map_or(0, |last| last + 1);
    let members = Lists::grouped(
        group_count,
        groups.iter().zip(0..).filter_map(|(group, own): (_, Vertex)| Some(((*group)?, own))),
    );
    let numbers = formula
        .clauses
        .iter()
        .zip(0_u32..)
        .filter_map(|(clause, own)| Some((groups[clause[0].slot()]?, own)));
    let numbers = Lists::grouped(group_count, numbers);
    let mut places = vec![0; groups.len()];
    let mut width = 0;
    for (members, numbers) in
        members.iter().zip(numbers.iter()).filter(|(members, _)| !members.is_empty())
    {
        (0..).zip(members).for_each(|(place, &member)| places[member as usize] = place);
        let mut lists = Lists::new();
        for clause in numbers.iter().map(|&number| formula.clauses.get(number as usize)) {
            lists.push(
                clause.iter().map(|literal| Literal::new(places[literal.slot()], literal.value())),
            );
        }
        let is_hidden = Vec::from_iter(
            members.iter().map(|&member| formula.roles[member as usize] == Role::Hidden),
        );
        let weights = members.iter().zip(&is_hidden).map(|(&member, &is_hidden)| {
            let neutral = if is_hidden { Weight::ONE } else { counter.neutral };
            [0, 1].map(|sign| Weight::of(&merged[2 * member as usize + sign], neutral))
        });
        let (component, bags) =
            Component::narrowest(counter, &lists, weights.collect(), is_hidden)?;
        width = width.max(bags.width());
        let guide = Guide::new(counter, &component, bags)?;
        factors.push(guide.by_tables(ctx, 0.0)?.map_or_else(|| search(guide), Ok)?);
    }
    let count = value::product(arithmetic, factors);
    arithmetic.check()?;
    Ok(Some((count, width)))
}
