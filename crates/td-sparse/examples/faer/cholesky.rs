//! Solves Poisson's equation on a cube with faer, in its own order and in Bagpipe's.

use std::error::Error;

use faer::{
    Conj, Mat, Par, Side,
    dyn_stack::{MemBuffer, MemStack},
    perm::PermRef,
    sparse::{
        SparseColMat, Triplet,
        linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky},
    },
};

const SIDE: usize = 16;

fn laplacian() -> Result<SparseColMat<usize, f64>, Box<dyn Error>> {
    let mut entries = Vec::new();
    for node in 0..SIDE.pow(3) {
        entries.push(Triplet::new(node, node, 6.0));
        for step in [1, SIDE, SIDE * SIDE].into_iter().filter(|step| node / step % SIDE > 0) {
            entries.extend([Triplet::new(node, node - step, -1.0), Triplet::new(node - step, node, -1.0)]);
        }
    }
    Ok(SparseColMat::try_new_from_triplets(SIDE.pow(3), SIDE.pow(3), &entries)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let matrix = laplacian()?;
    let found = td_sparse::order(matrix.col_ptr(), matrix.row_idx())?;
    let ours = SymmetricOrdering::Custom(PermRef::new_checked(&found.permutation, &found.inverse, matrix.ncols()));

    for (name, ordering) in [("AMD", SymmetricOrdering::Amd), ("Bagpipe", ours)] {
        let symbolic = factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, ordering, Default::default())?;
        let mut values = vec![0.0; symbolic.len_val()];
        let needed = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(needed.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
        let stack = MemStack::new(&mut scratch);
        let (side, no_shift) = (Side::Lower, Default::default());
        let factor = symbolic.factorize_numeric_llt(&mut values, matrix.as_ref(), side, no_shift, Par::Seq, stack, Default::default())?;
        let ones = Mat::from_fn(matrix.nrows(), 1, |_, _| 1.0);
        let mut solution = ones.clone();
        factor.solve_in_place_with_conj(Conj::No, solution.as_mut(), Par::Seq, stack);
        let residual = (&matrix * &solution - ones).norm_max();
        println!("{name}: {} entries in the factor, and a residual of {residual:.0e}", symbolic.len_val());
        assert!(residual < 1e-10);
    }
    Ok(())
}
