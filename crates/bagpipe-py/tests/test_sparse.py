import bagpipe
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp


def assert_describes(found, definite):
    factor = np.linalg.cholesky(definite[np.ix_(found.permutation, found.permutation)]) != 0
    assert (factor.sum(axis=0) == found.column_counts).all() and found.flops == (factor.sum(axis=0) ** 2).sum()
    assert found.parents.tolist() == [[*np.flatnonzero(column)[1:], -1][0] for column in factor.T]
    assert (found.inverse[found.permutation] == np.arange(len(factor))).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_counts_are_those_of_a_real_factor(seed):
    square, tall = (sp.random(rows, 40, 0.06, random_state=seed) for rows in (40, 70))
    found = bagpipe.analyse(square, last=[3, 7], groups=np.arange(40) % 2 - 1)
    assert_describes(found, (square + square.T).toarray() + 40 * np.eye(40))
    assert set(found.permutation[-2:]) == {3, 7} and (found.permutation[:20] % 2 == 0).all()
    assert_describes(bagpipe.analyse(tall, ata=True), (tall.T @ tall).toarray() + np.eye(40))
    assert (bagpipe.order(square.toarray()) == bagpipe.order(square.tocsr())).all()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "hb", "mtx"])
@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_file_gives_what_its_matrix_does(tmp_path, layout, is_compressed):
    matrix, path = sp.kron(sp.random(30, 30, 0.1, random_state=1), np.ones((2, 2))).tocsc(), tmp_path / "matrix"
    with path.open("w" if layout == "hb" else "wb") as file:
        if layout in ("hb", "mtx"):
            {"hb": scipy.io.hb_write, "mtx": scipy.io.mmwrite}[layout](file, matrix)
        else:
            sp.save_npz(file, matrix.asformat(layout), compressed=is_compressed)
    for ata in (False, True):
        assert (bagpipe.order(path, ata=ata) == bagpipe.order(matrix, ata=ata)).all()


def test_merged_cliques_have_fewer_cubes():
    band = sp.diags([1.0] * 9, range(9), shape=(60, 60))
    maximal, merged = (bagpipe.analyse(band, cliques=kind).cliques for kind in ("maximal", "merged"))
    assert len(maximal) == 52 and sum(len(own) ** 3 for own in merged) < 52 * 9**3 / 1.5


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.ones((2, 3)), {}, "ata=True"),
        ({1: 2}, {}, "decompose"),
        (np.eye(2), {"last": [2]}, "no column 2"),
        (np.eye(2), {"groups": [1]}, "1 groups for 2"),
        (np.eye(2), {"objective": "speed"}, "flops"),
    ],
)
def test_faults_are_named(matrix, options, message):
    with pytest.raises(bagpipe.InputError, match=message):
        bagpipe.order(matrix, **options)


def test_a_decomposition_has_the_flops_of_its_order():
    assert bagpipe.decompose([(0, 1), (1, 2)], objective="flops").flops == 4 + 4 + 1
