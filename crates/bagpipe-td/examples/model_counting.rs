//! Weighted model counting: the total weight of the assignments that satisfy a CNF formula.

use bagpipe::{
    Loader, Result, Vertex, em_io,
    tw_dp::{
        Instance,
        semiring::{Factors, Leaving, Reals, sum_product},
    },
};

/// A literal is a variable counted from 1, and is negative if it is negated, as in DIMACS.
struct Formula {
    clauses: Vec<Vec<i32>>,
    /// For each variable, the weights of false and of true.
    weights: Vec<[f64; 2]>,
}

fn scope(clause: &[i32]) -> Vec<Vertex> {
    clause.iter().map(|literal| literal.unsigned_abs() - 1).collect()
}

/// The formula, and for each variable the clauses that have it.
struct Indexed<'a>(&'a Formula, Vec<Vec<&'a [i32]>>);

impl Factors<f64> for Indexed<'_> {
    fn offer(&self, leaving: &mut Leaving<'_, f64>) -> em_io::Result<()> {
        let Self(formula, clauses_of) = self;
        let variable = leaving.vertex();
        leaving.multiply(&[variable], &formula.weights[variable as usize])?;
        for clause in &clauses_of[variable as usize] {
            // The one assignment that makes every literal false has the factor 0.
            let mut table = vec![1.0; 1 << clause.len()];
            table[clause.iter().fold(0, |row, &literal| 2 * row + usize::from(literal < 0))] = 0.0;
            leaving.multiply(&scope(clause), &table)?;
        }
        Ok(())
    }
}

fn count(formula: &Formula) -> Result<f64> {
    let mut clauses_of = vec![Vec::new(); formula.weights.len()];
    let mut edges = Vec::new();
    for clause in &formula.clauses {
        let variables = scope(clause);
        for (at, &variable) in variables.iter().enumerate() {
            clauses_of[variable as usize].push(&clause[..]);
            edges.extend(variables[..at].iter().map(|&other| (other, variable)));
        }
    }
    let graph = Loader::new().numbered_edges(formula.weights.len() as u32, edges)?;
    let instance =
        Instance::new(graph.edge_list().clone(), graph.decompose()?.into_decomposition())?;
    Ok(sum_product(graph.context(), &instance, &Reals, &Indexed(formula, clauses_of))?)
}

fn main() -> Result<()> {
    // (a or b) and (not b or c), where a is true one time in four, and the others are fair coins.
    let weights = vec![[0.75, 0.25], [0.5, 0.5], [0.5, 0.5]];
    let chance = count(&Formula { clauses: vec![vec![1, 2], vec![-2, 3]], weights })?;
    assert_eq!(chance, 0.5 * 0.25 + 0.5 * 0.5);
    println!("{chance}");
    Ok(())
}

#[test]
fn it_counts() -> Result<()> {
    main()
}
