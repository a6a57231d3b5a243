/* A temporary folder for a cmocka test. Each rank has its own. */
#ifndef TESTS_SCRATCH_FOLDER_H
#define TESTS_SCRATCH_FOLDER_H

/* The test runs with a new, empty working directory. */
#define test_in_scratch_folder(test)                                                               \
    cmocka_unit_test_setup_teardown(test, enter_scratch_folder, leave_scratch_folder)

int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

/* The entries of the working directory, hidden ones too. */
int count_files(void);

#endif
