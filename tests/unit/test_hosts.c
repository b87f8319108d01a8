/* Host lists, quoting for a remote shell, and what Slurm says of a worker's place. */
#include <stdio.h>

#include "cli/launch/hosts.h"
#include "cli/launch/launcher.h"
#include "proto/os/slurm_grant.h"
#include "proto/os/system.h"
#include "tests/unit/unit.h"

static void assert_hosts(const char *list, const char *expected) {
    cli_words hosts = {0};
    cli_words line = {0};
    assert_ok(cli_hosts_parse(list, &hosts, NULL));
    cli_words_add_joined(&line, "", &hosts, '|');
    assert_ok(cli_words_check(&line, NULL));
    assert_string_equal(line.items[0], expected);
    cli_words_release(&hosts);
    cli_words_release(&line);
}

static void ranges_expand_as_slurm_does(void **state) {
    (void)state;
    assert_hosts("a, me@b,,a,", "a|me@b");
    assert_hosts("n[08-10,3],x", "n08|n09|n10|n3|x");
    assert_hosts("n[9-10]", "n9|n10");
    assert_hosts("r[1-2]n[0-1].lan", "r1n0.lan|r1n1.lan|r2n0.lan|r2n1.lan");
    assert_hosts("it's a host", "it's a host");
}

static void bad_lists_are_refused(void **state) {
    (void)state;
    const char *lists[] = {
        "-oProxyCommand=x", "a\nb", "n[", "n[]", "n[2-1]", "n[1,]", "n[a-b]", "n[1-2", "n[0-999999999]",
        "n[1-99999999999]"};
    for (size_t i = 0; i < SKM_LENGTH(lists); i++) {
        cli_words hosts = {0};
        assert_int_equal(cli_hosts_parse(lists[i], &hosts, NULL), SKM_ERROR_ARGUMENT);
        cli_words_release(&hosts);
    }
}

static void a_shell_reads_a_quoted_word_back_as_it_was(void **state) {
    (void)state;
    char text[256];
    for (size_t i = 0; i < sizeof text; i++) {
        text[i] = (char)(uint8_t)(i + 1);
    }
    cli_words word = {0};
    cli_words line = {0};
    cli_words_add_quoted(&word, text);
    cli_words_add_joined(&line, "printf %s ", &word, ' ');
    assert_ok(cli_words_check(&line, NULL));
    FILE *shell = popen(line.items[0], "r");
    char echoed[2 * sizeof text] = "";
    require(shell != NULL);
    assert_int_equal(fread(echoed, 1, sizeof echoed - 1, shell), sizeof text - 1);
    assert_int_equal(pclose(shell), 0);
    assert_string_equal(echoed, text);
    cli_words_release(&word);
    cli_words_release(&line);
}

static void a_task_knows_how_many_share_its_node(void **state) {
    (void)state;
    const uint32_t expected[] = {3, 2, 2, 1, 0};
    setenv("SLURM_STEP_TASKS_PER_NODE", "3,2(x2),1", 1);
    for (size_t node = 0; node < SKM_LENGTH(expected); node++) {
        setenv("SLURM_NODEID", (char[]){(char)('0' + node), '\0'}, 1);
        assert_int_equal(cli_slurm_launcher.placement().workers_here, expected[node]);
    }
}

static void slurms_grant_bounds_cores_and_memory(void **state) {
    (void)state;
    unsetenv("SLURM_CPUS_ON_NODE");
    setenv("SLURM_MEM_PER_NODE", "0", 1);
    setenv("SLURM_MEM_PER_CPU", "10", 1);
    assert_true(skm_slurm_memory() == UINT64_MAX);
    setenv("SLURM_CPUS_ON_NODE", "3", 1);
    assert_int_equal(skm_usable_memory(), 30 * SKM_MIB);
    unsetenv("SLURM_MEM_PER_CPU");
    assert_true(skm_slurm_memory() == UINT64_MAX);
    setenv("SLURM_MEM_PER_NODE", "20", 1);
    setenv("SLURM_CPUS_ON_NODE", "1", 1);
    assert_int_equal(skm_usable_memory(), 20 * SKM_MIB);
    assert_int_equal(skm_usable_cores(), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_expand_as_slurm_does),
        cmocka_unit_test(bad_lists_are_refused),
        cmocka_unit_test(a_shell_reads_a_quoted_word_back_as_it_was),
        cmocka_unit_test(a_task_knows_how_many_share_its_node),
        cmocka_unit_test(slurms_grant_bounds_cores_and_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
