//! The inner loops of sorting, elimination and the tables, on one thread: `cargo bench -p hot-loops`.

use criterion::Criterion;
use em_io::{Context, Source, from_iter};
use graph_gen::{Family, Generator};
use td_search::{Options, Portfolio, heuristic};
use tw_dp::{Instance, problems};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn sorting(criterion: &mut Criterion, ctx: &Context) -> Result {
    const COUNT: u64 = 1 << 21;
    for (name, bytes) in [("sort/in memory", 64 << 20), ("sort/in runs", 4 << 20)] {
        let part = &ctx.part(bytes, 1)?;
        let keys =
            || from_iter((0..COUNT).map(|number| number.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        let sort = || em_sort::sort(part, part.share(1), keys())?.count();
        criterion
            .bench_function(name, |bencher| bencher.iter(|| sort().expect("the budget suffices")));
    }
    Ok(())
}

fn elimination(criterion: &mut Criterion, ctx: &Context) -> Result {
    let grid = &em_graph::Graph::load(ctx, &Generator::new(Family::Grid, 10_000).generate(ctx)?)?;
    for rule in [heuristic::MIN_DEGREE, heuristic::MIN_FILL, heuristic::DISSECTION] {
        let mut options = Options::default();
        options.portfolio = Portfolio::only(rule).unreduced();
        criterion.bench_function(&format!("eliminate/{}", rule.name()), |bencher| {
            bencher
                .iter(|| td_search::find_order(ctx, grid, &options).expect("the grid fits").width)
        });
    }
    Ok(())
}

fn tables(criterion: &mut Criterion, ctx: &Context) -> Result {
    type Solver = fn(&Context, &Instance) -> tw_dp::Result<tw_dp::Solution>;
    let solvers: [(&str, u32, Solver); 3] = [
        ("tables/vertex cover", 16, problems::vertex_cover),
        ("tables/dominating set", 9, problems::dominating_set),
        ("tables/feedback vertex set", 6, problems::feedback_vertex_set),
    ];
    for (name, width, solve) in solvers {
        let strip = Generator::new(Family::Strip, 400).k(width).generate(ctx)?;
        let bags = td_search::decompose(ctx, &strip, &Options::default())?.decomposition;
        let instance = &Instance::new(strip, bags)?;
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| solve(ctx, instance).expect("the tables fit").value)
        });
    }
    Ok(())
}

fn main() -> Result {
    let ctx = &em_io::Config::new().threads(1).build()?;
    let criterion = &mut Criterion::default().sample_size(10).configure_from_args();
    sorting(criterion, ctx)?;
    elimination(criterion, ctx)?;
    tables(criterion, ctx)?;
    criterion.final_summary();
    Ok(())
}
