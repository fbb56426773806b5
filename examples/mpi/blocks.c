/* Explicit steps of a 2-D field whose rows are shared among MPI ranks.
 *
 * Each rank holds its own rows, and a halo of its neighbours' rows on either side. Before a step the
 * halos are exchanged. The step spoils them, since the kernel takes the block to end there, but the
 * rank's own rows come out as if the whole grid had been stepped. At the end, the ranks check that.
 */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nimt_kernel.h"

enum { ROWS = 97, COLUMNS = 80, STEPS = 20, ROW = 2 * COLUMNS /* reals in a row */ };

/* Steps the rows from `first` to before `last`, and returns them. `above` and `below` are the ranks
 * that hold the next rows, or MPI_PROC_NULL at an edge of the whole grid, which needs no halo. */
static double *propagate(int first, int last, int above, int below)
{
    const int halo = (int)nimt_halo(), own = last - first, count = halo * ROW;
    const int top = above == MPI_PROC_NULL ? 0 : halo, bottom = below == MPI_PROC_NULL ? 0 : halo;
    const int64_t shape[2] = {top + own + bottom, COLUMNS}, work_size = nimt_work_size(shape);
    if (own < halo) {
        fprintf(stderr, "A block needs at least %d rows. Use fewer ranks.\n", halo);
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    double *psi = calloc((size_t)shape[0] * ROW, sizeof *psi);
    double *image = calloc((size_t)shape[0] * ROW, sizeof *image);
    double *work = calloc(2 * (size_t)work_size + 1, sizeof *work);

    /* The block's grid begins at its halo. The kernel moves it along with the whole grid. */
    const double h = 0.125, c = cos(0.002), s = sin(0.002);
    double origin[2] = {-6 + h * (first - top), -5}, basis[4] = {h, 0, 0, h};
    const double matrix[16] = {c, 0, s, 0, 0, c, 0, s, -s, 0, c, 0, 0, -s, 0, c};
    for (int i = top; i < top + own; i++)
        for (int j = 0; j < COLUMNS; j++) {
            const double x = origin[0] + h * i, y = origin[1] + h * j;
            psi[ROW * i + 2 * j] = exp(-(x * x + y * y) / 2) * cos(2 * x);
            psi[ROW * i + 2 * j + 1] = exp(-(x * x + y * y) / 2) * sin(2 * x);
        }

    for (int step = 0; step < STEPS; step++) {
        double *start = psi + ROW * top, *end = start + ROW * own;
        MPI_Sendrecv(start, count, MPI_DOUBLE, above, 0, end, ROW * bottom, MPI_DOUBLE, below, 0,
            MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        MPI_Sendrecv(end - count, count, MPI_DOUBLE, below, 1, psi, ROW * top, MPI_DOUBLE, above, 1,
            MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (nimt_step(matrix, shape, origin, basis, psi, image, work, work_size) != NIMT_OK)
            MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
        double *spare = psi;
        psi = image;
        image = spare;
    }
    memmove(psi, psi + ROW * top, (size_t)own * ROW * sizeof *psi);
    free(image);
    free(work);
    return psi;
}

int main(int argc, char **argv)
{
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const int first = ROWS * rank / ranks, last = ROWS * (rank + 1) / ranks;
    const int above = rank > 0 ? rank - 1 : MPI_PROC_NULL;
    const int below = rank < ranks - 1 ? rank + 1 : MPI_PROC_NULL;
    double *block = propagate(first, last, above, below);

    /* A wave code would stop here. This one steps the whole grid too, and compares. */
    double *whole = propagate(0, ROWS, MPI_PROC_NULL, MPI_PROC_NULL), gap = 0, largest;
    for (int k = 0; k < ROW * (last - first); k++)
        gap = fmax(gap, fabs(block[k] - whole[ROW * first + k]));
    MPI_Allreduce(&gap, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0)
        printf("%d ranks differ from one by %.1e\n", ranks, largest);
    free(block);
    free(whole);
    MPI_Finalize();
    return largest < 1e-13 ? EXIT_SUCCESS : EXIT_FAILURE;
}
