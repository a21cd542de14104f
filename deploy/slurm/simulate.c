/* A stand-in for a parallel simulator: each rank computes one term of the cost. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    double error = rank + 1 < argc ? atof(argv[rank + 1]) - (rank + 1) : 0;
    double term = error * error, cost;
    MPI_Reduce(&term, &cost, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0) printf("%.17g\n", cost);
    return MPI_Finalize();
}
