#include "version.h"

#include <schwarzwald.h>
#include <stdio.h>

int print_version(void)
{
    return printf("schwarzwald %s\n", sw_version()) < 0;
}
