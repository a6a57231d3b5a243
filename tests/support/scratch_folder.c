#include "scratch_folder.h"

#include <dirent.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int visit_files(bool removing)
{
    DIR *folder = opendir(".");
    if (!folder)
        return -1;
    int count = 0;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            count += !removing || remove(entry->d_name) == 0;
    closedir(folder);
    return count;
}

int count_files(void)
{
    return visit_files(false);
}

int enter_scratch_folder(void **state)
{
    char path[PATH_MAX];
    const char *parent = getenv("TMPDIR");
    (void)snprintf(path, sizeof path, "%s/schwarzwald-XXXXXX", parent ? parent : "/tmp");
    *state = mkdtemp(path) && chdir(path) == 0 ? getcwd(NULL, 0) : NULL;
    return *state ? 0 : -1;
}

int leave_scratch_folder(void **state)
{
    const bool left =
        chdir(*state) == 0 && visit_files(true) >= 0 && chdir("..") == 0 && rmdir(*state) == 0;
    free(*state);
    return left ? 0 : -1;
}
