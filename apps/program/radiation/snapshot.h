/* Output at chosen times: probes, line profiles, the balance and a series of VTU files. */
#ifndef RADIATION_SNAPSHOT_H
#define RADIATION_SNAPSHOT_H

#include "radiation/journal.h"

/* Collective. Adds the present time to the journal, and writes its profiles and fields. */
sw_status snapshot_take(journal *log, const state *s);

/* Collective. Writes the journal's tables to the CSV files that the case asks for. */
sw_status snapshot_write_tables(const journal *log);

/* Collective. New vectors of u and of the temperature. */
sw_status snapshot_fields(const state *s, sw_vector **u, sw_vector **temperature);

/* Collective. Writes u, the temperature and the matter energy. */
sw_status snapshot_write_vtu(const state *s, double time, const char *path);

#endif
