/* The studies that the command offers. */
#ifndef PROGRAM_STUDY_STUDIES_H
#define PROGRAM_STUDY_STUDIES_H

#include "study/tables.h"

/* The source of a table that no paper has. */
#define STUDY_REFERENCE_ONLY "Not published: reference values from an independent implementation."

extern const study p0_coarse_study, schwarz_study, crz_study, bddc_study, multigroup_study;

/* The tables of those whose data fill a file of their own. */
void schwarz_tabulate(study_report *report);
void crz_tabulate(study_report *report);
void bddc_tabulate(study_report *report);
void multigroup_tabulate(study_report *report);

#endif
