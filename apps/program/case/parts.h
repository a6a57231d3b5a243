/* The readers of a case's common parts, in the order in which they run. */
#ifndef PROGRAM_CASE_PARTS_H
#define PROGRAM_CASE_PARTS_H

#include "case/case.h"

struct schwarz_settings {
    sw_subdomains subdomains;
    sw_combination combination;
    sw_subsolver subsolver;
    bool inexact, plain_splitting;
    int coarse_degree; /* -1 for the library's choice of coarse space */
};

sw_status case_read_solver(case_file *c);

/* Collective, as it agrees on the memory that the mesh needs. Also matches the materials. */
sw_status case_read_mesh(case_file *c);

sw_status case_read_boundaries(case_file *c);
sw_status case_read_output(case_file *c);

/* The layers of a lattice or a hexagonal core. */
typedef struct layered_map {
    int n_layers;    /* 0 in 2D */
    double *heights; /* [n_layers] */
    int *materials;  /* [layers][n_tiles] */
    double n_filled;
    const node *rows; /* of the lowest layer */
} layered_map;

/* Reads `maps`, `layers` and `dz`. Sets the shape of the map, and the materials in order of use. */
sw_status case_read_maps(case_file *c, node *section, layered_map *result);

/* The entry of `materials` that a mesh or a map calls `name`, or a failure at `user`. */
sw_status case_find_material(const case_file *c, const node *user, const char *name, node **result);

/* Widths given as a list of `count`, one for each `what`, or as one for all. */
sw_status case_read_widths(const case_file *c, node *item, int count, const char *what,
                           double **result);

/* Adds a default to a map that lacks the key, so that `check` shows it. */
void case_note_number(node *map, const char *key, double value);
void case_note_word(node *map, const char *key, const char *words, int index);

#endif
