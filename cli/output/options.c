#include "cli/output/options.h"

#include <strings.h>

#include "cli/output/report.h"
#include "worker/input/sniff/name.h"

/* In the order of the choices of --format. */
static const cli_output_format *const formats[] = {&cli_tsv_format, &cli_json_lines_format,
                                                   &cli_key_first_format, &cli_parquet_format};

const cli_option_group cli_output_group = {
    "Output",
    (const cli_option[]){
        {"format", 0, CLI_ROW_FORMATS, "as above (default), as --json, with the key first, or Parquet"},
        CLI_ROW_FORMAT_OPTIONS,
        {0},
    },
};

static skm_status choose(const cli_args *args, cli_output_options *out, skm_error *error) {
    int format = 0;
    int compression = 0;
    SKM_TRY(cli_choice(args, "format", &format, error));
    SKM_TRY(cli_choice(args, "compress", &compression, error));
    *out = (cli_output_options){
        .format = formats[format],
        .compression = cli_given(args, "compress") ? cli_compression_named(cli_text(args, "compress")) : NULL,
        .binary_keys = cli_given(args, "binary-keys")};
    if (cli_given(args, "json")) {
        if (cli_given(args, "format") && out->format != &cli_json_lines_format) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "--json means --format jsonl, so it cannot go with --format %s",
                            out->format->name);
        }
        out->format = &cli_json_lines_format;
    }
    if (out->binary_keys && out->format != &cli_parquet_format) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--binary-keys is only for --format parquet");
    }
    return SKM_OK;
}

static const cli_output_format *format_named_by(const char *path) {
    size_t length = skm_name_length_uncompressed(path);
    for (size_t i = 0; i < SKM_LENGTH(formats); i++) {
        for (size_t k = 0; k < SKM_LENGTH(formats[i]->extensions) && formats[i]->extensions[k] != NULL; k++) {
            size_t size = strlen(formats[i]->extensions[k]);
            if (length >= size && strncasecmp(path + length - size, formats[i]->extensions[k], size) == 0) {
                return formats[i];
            }
        }
    }
    return NULL;
}

static void warn_of_format(const char *path, const cli_output_format *chosen) {
    const cli_output_format *named = format_named_by(path);
    bool also_tsv = named == &cli_tsv_format && chosen == &cli_key_first_format;
    if (named != NULL && named != chosen && !also_tsv) {
        cli_warn("%s will hold %s, whatever its name; --format %s writes what the name suggests", path,
                 chosen->name, named->name);
    }
}

static void warn_of_compression(const char *path, const cli_output_options *chosen) {
    const char *named = skm_named_compression(path);
    const char *used = chosen->compression != NULL ? chosen->compression->name : "uncompressed";
    if (named == NULL) {
        return;
    }
    if (chosen->format->binary) {
        cli_warn("%s will not be a %s file, whatever its name: --format %s is compressed only within", path,
                 named, chosen->format->name);
    } else if (cli_compression_named(named) == NULL) {
        cli_warn("%s will be %s, whatever its name; --compress has no %s", path, used, named);
    } else if (strcmp(named, used) != 0) {
        cli_warn("%s will be %s, whatever its name; --compress %s writes what the name suggests", path, used,
                 named);
    }
}

skm_status cli_output_options_parse(const cli_args *args, const char *path, cli_output_options *out,
                                    skm_error *error) {
    SKM_TRY(choose(args, out, error));
    path = path != NULL ? path : "-";
    const char *binary = out->format->binary ? "format" : out->compression != NULL ? "compress" : NULL;
    if (binary != NULL && cli_is_terminal(path)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--%s %s is binary, so it is not written to a terminal; send it to a file or a pipe",
                        binary, cli_text(args, binary));
    }
    warn_of_format(path, out->format);
    warn_of_compression(path, out);
    return SKM_OK;
}

skm_status cli_output_options_for_sketch(const cli_args *args, const char *path, skm_error *error) {
    const cli_output_format sketch = {.name = cli_text(args, "format"), .binary = true};
    if (cli_given(args, "compress") || cli_given(args, "binary-keys")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--format %s writes a sketch, so --%s does not apply",
                        sketch.name, cli_given(args, "compress") ? "compress" : "binary-keys");
    }
    warn_of_format(path, &sketch);
    if (skm_named_compression(path) != NULL) {
        cli_warn("%s will be uncompressed, whatever its name: --format %s writes a sketch", path,
                 sketch.name);
    }
    return SKM_OK;
}

skm_status cli_output_options_refuse(const cli_args *args, const char *name, skm_error *error) {
    for (const cli_option *option = cli_output_group.options; option->name != NULL; option++) {
        if (cli_given(args, option->name)) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "-o %s leaves a sketch on the coordinator, so --%s does not apply; give it to "
                            "`sketchmill top %s`",
                            name, option->name, name);
        }
    }
    return SKM_OK;
}
