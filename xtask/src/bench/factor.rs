//! Orders for a Cholesky factorisation against AMD, METIS, Scotch and KaHIP. One program calls the libraries on the same
//! arrays, so no time is that of reading, and CHOLMOD measures their orders.

use std::{
    ffi::OsStr,
    fs::File,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Result, ensure};

use super::{
    Bench,
    orderings::{load, summary},
    printed, python, python_within,
};
use crate::{
    c_library, process,
    table::{self, row},
    workspace::{root, stem},
};

/// The words of `benches/peers/meshes.py`.
const MESHES: [&str; 14] = [
    "grid 400x300 5",
    "grid 350x350 7",
    "grid 600x150 9",
    "grid 200x150 9 3",
    "grid 37x41x33 7",
    "grid 200x16x20 7",
    "grid 30x36x32 15",
    "grid 30x28x34 19",
    "grid 32x30x31 27",
    "grid 20x18x22 27 3",
    "grid 25x22x20 7 4",
    "delaunay 2 100000",
    "delaunay 2 5000",
    "delaunay 3 30000",
];

struct Driver<'a> {
    bench: &'a Bench<'a>,
    program: PathBuf,
    graph: PathBuf,
    output: PathBuf,
}

impl<'a> Driver<'a> {
    fn new(bench: &'a Bench<'a>) -> Result<Option<Self>> {
        let prefix = root().join("target/c");
        c_library::install(&prefix, false)?;
        let own = [
            format!("-I{}/include", prefix.display()),
            format!("{}/lib/libbagpipe_c.a", prefix.display()),
        ];
        let flags = [
            &own[0],
            &own[1],
            "-lcholmod",
            "-lamd",
            "-lmetis",
            "-lscotch",
            "-lscotcherr",
            "-lpthread",
            "-ldl",
        ];
        let program = bench.compile("factor.cpp", &flags);
        if program.is_none() {
            println!("| SuiteSparse, METIS or Scotch is missing |");
        }
        let [graph, output] = ["matrix.gr", "output"].map(|name| bench.bagpipe.file(name));
        Ok(program.map(|program| Self { bench, program, graph, output }))
    }

    /// False if it is not wanted, or SciPy is missing.
    fn take_mesh(&self, name: &str) -> Result<bool> {
        let words = Vec::from_iter(name.split(' '));
        let words = Vec::from_iter(words.iter().map(|word| word as &dyn AsRef<OsStr>));
        Ok(name.contains(&self.bench.arguments.only) && python("meshes.py", &words, &self.graph)?)
    }

    fn take_file(&self, path: &Path) -> Result<()> {
        let (graph, mut text) = (load(path)?, BufWriter::new(File::create(&self.graph)?));
        writeln!(text, "p tw {} {}", graph.vertex_count(), graph.edge_count())?;
        graph.edges().try_for_each(|edge| writeln!(text, "{} {}", edge.from + 1, edge.to + 1))?;
        Ok(text.flush()?)
    }

    fn run(&self, factorises: bool, order: Option<&Path>) -> Result<()> {
        let mut command = Command::new(&self.program);
        command
            .arg(&self.graph)
            .args([self.bench.arguments.repeats, factorises.into()].map(|own| own.to_string()));
        process::run(command.args(order).stdout(File::create(&self.output)?))
    }

    fn figures(&self, figure: &str) -> Result<[f64; 3]> {
        let [ours, amd, metis] = ["bagpipe", "amd", "metis"]
            .map(|name| printed(&self.output, &format!("{name}_{figure}")));
        Ok([ours?, amd?, metis?])
    }
}

pub(super) fn flops(bench: &Bench<'_>) -> Result<()> {
    /// The seconds beyond twice METIS's that any order may take.
    const GRACE: f64 = 0.05;
    const KAHIP_SECONDS: u32 = 20;
    let Some(driver) = &Driver::new(bench)? else { return Ok(()) };
    let columns =
        ["Matrix", "Bagpipe", "AMD", "METIS", "Scotch", "KaHIP", "Bagpipe's time", "METIS's"];
    table::header("Flops over the better of AMD's and METIS's", &columns);
    let ([mut ratios, mut times, mut of_scotch, mut of_kahip], mut late) =
        ([const { Vec::new() }; 4], 0);
    let mut measure = |name: &str| -> Result<()> {
        let order = bench.bagpipe.file("order");
        let has_kahip = python_within("kahip_order.py", &[&driver.graph], &order, KAHIP_SECONDS)?;
        driver.run(false, has_kahip.then_some(&order))?;
        let ([ours, amd, metis], [time, _, peer_time]) =
            (driver.figures("flops")?, driver.figures("seconds")?);
        let [scotch, kahip] =
            ["scotch_flops", "given_flops"].map(|key| printed(&driver.output, key).ok());
        ratios.push(ours / amd.min(metis));
        times.push(time / peer_time);
        of_scotch.extend(scotch.map(|flops| ours / flops));
        of_kahip.extend(kahip.map(|flops| ours / flops));
        late += u32::from(time > 2.0 * peer_time + GRACE);
        let cell = |flops: Option<f64>| {
            flops.map_or("none".into(), |flops| format!("{:.2}", flops / amd.min(metis)))
        };
        let [ours, amd, metis, scotch, kahip] =
            [Some(ours), Some(amd), Some(metis), scotch, kahip].map(cell);
        row!(
            name,
            ours,
            amd,
            metis,
            scotch,
            kahip,
            format!("{time:.4} s"),
            format!("{peer_time:.4} s")
        );
        Ok(())
    };
    for file in ["matrices", "sdp", "power", "roads"]
        .into_iter()
        .flat_map(|folder| bench.files(folder, ".xz"))
    {
        driver.take_file(&file).and_then(|()| measure(&stem(&file)))?;
    }
    for name in MESHES {
        if driver.take_mesh(name)? {
            measure(name)?;
        }
    }
    println!("\nThe flops over the better of AMD's and METIS's are {}.", summary(&ratios));
    println!(
        "Over Scotch's they are {}, and over KaHIP's {}.",
        summary(&of_scotch),
        summary(&of_kahip)
    );
    println!(
        "The time over METIS's is {}; {late} take over twice its time and 50 ms.",
        summary(&times)
    );
    Ok(())
}

pub(super) fn end_to_end(bench: &Bench<'_>) -> Result<()> {
    const FACTORISATIONS: f64 = 10.0;
    const MOST_RESIDUAL: f64 = 1e-10;
    let Some(driver) = &Driver::new(bench)? else { return Ok(()) };
    let columns = [
        "Mesh",
        "Bagpipe",
        "AMD",
        "METIS",
        "Largest residual",
        "With ten factorisations, over the better peer",
    ];
    table::header("The seconds of ordering, and of CHOLMOD's factorisation", &columns);
    let mut ratios = Vec::new();
    for name in MESHES {
        if !driver.take_mesh(name)? {
            continue;
        }
        driver.run(true, None)?;
        let (ordering, factorising) = (driver.figures("seconds")?, driver.figures("factor")?);
        let residual = driver.figures("residual")?.into_iter().fold(0.0, f64::max);
        ensure!(residual < MOST_RESIDUAL, "{name}: a system is not solved");
        let total = |own: usize| ordering[own] + FACTORISATIONS * factorising[own];
        let ratio = total(0) / total(1).min(total(2));
        ratios.push(ratio);
        let [ours, amd, metis] =
            [0, 1, 2].map(|own| format!("{:.3}, {:.3}", ordering[own], factorising[own]));
        row!(name, ours, amd, metis, format!("{residual:.0e}"), format!("{ratio:.2}"));
    }
    println!("\nThat is {}.", summary(&ratios));
    Ok(())
}
