/* One self-contained HTML page on a run. */
#ifndef PROGRAM_REPORT_H
#define PROGRAM_REPORT_H

#include "case/case.h"
#include "output/results.h"

/* Collective. Writes output.report from the results, also given as `json` and as `summary`. */
sw_status report_write(const case_file *c, const results *out, const node *json,
                       const char *summary);

#endif
