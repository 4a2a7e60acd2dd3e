/* rungctl import: a config that gives an OpenPLC project the devices and pins that it had. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/usage.h"
#include "ctl/command.h"
#include "ctl/import/devices.h"
#include "family/iec/map.h"
#include "util/control.h"
#include "util/file.h"
#include "util/text.h"

struct job {
	const char *project, *output, *mbconfig;
	bool without_pins;
	char *folder;
	struct program *program;
	struct usage *usage;
	struct import import;
};

static bool read_options(const struct invocation *invocation, struct job *job)
{
	for (char **word = invocation->arguments; *word; word++) {
		if (strcmp(*word, "--no-pins") == 0)
			job->without_pins = true;
		else if (strcmp(*word, "-o") == 0 && word[1])
			job->output = *++word;
		else if (strcmp(*word, "--mbconfig") == 0 && word[1])
			job->mbconfig = *++word;
		else if (**word == '-' || job->project)
			return false;
		else
			job->project = *word;
	}
	return job->project;
}

static bool read_file(struct job *job, const char *path, bool is_v3)
{
	struct report report = { .file = path };
	char *text = text_load(path, &report);

	if (text && is_v3)
		import_v3_devices(&job->import, text, &report);
	else if (text)
		import_v4_device(&job->import, text, &report);
	report_print(&report, stderr);

	const bool is_read = !report.errors;
	report_free(&report);
	free(text);
	return is_read;
}

static bool read_v4_folder(struct job *job, const char *name)
{
	char *folder = alloc_format("%s/devices/%s", job->folder, name);
	struct file_list files = { .extension = ".json", .most = IMPORT_MAX_DEVICES, .deepest = 1 };
	struct error error;
	bool is_read = !file_is_folder(folder) || file_list_folder(folder, &files, &error);

	if (!is_read)
		complain(EXIT_USAGE, "%s: %s", folder, error.text);
	for (uint32_t i = 0; i < files.count && is_read; i++) {
		char *path = alloc_format("%s/%s", folder, files.names[i]);

		is_read = read_file(job, path, false);
		free(path);
	}
	file_list_free(&files);
	free(folder);
	return is_read;
}

static bool read_devices(struct job *job)
{
	char *beside = alloc_format("%s/mbconfig.cfg", job->folder);
	const char *v3 = job->mbconfig ? job->mbconfig : file_exists(beside) ? beside : NULL;
	const bool is_read =
		(!v3 || read_file(job, v3, true)) && read_v4_folder(job, "remote") && read_v4_folder(job, "servers");

	free(beside);
	return is_read;
}

/* A v4 project that lists pins is for a microcontroller, whose numbers mean something else. */
static bool has_own_pins(const struct job *job)
{
	char *path = alloc_format("%s/devices/pin-mapping.json", job->folder);
	struct buffer bytes = { 0 };
	const bool has_pins = file_read(path, TEXT_MAX_SIZE, &bytes, NULL) && strstr(buffer_text(&bytes), "\"pin\"");

	if (has_pins)
		fprintf(stderr, "%s: warning: these pins are another board's, so none is bound\n", path);
	buffer_free(&bytes);
	free(path);
	return has_pins;
}

static bool is_unbound(const struct job *job, const struct address *address)
{
	uint32_t unused = 0;

	return image_get(&job->usage->used, address) && !keymap_get(&job->import.bound, import_key(address), &unused);
}

/* Begins an entry if the program uses that item and nothing has it yet. */
static bool take_pin(struct job *job, const char *first, uint32_t n, const char **comment)
{
	struct address address;

	iec_locate(first, NULL, &address, NULL);
	address = address_plus(address, n);
	if (!is_unbound(job, &address))
		return false;
	keymap_put(&job->import.bound, import_key(&address), 0);
	import_begin(&job->import.io, *comment);
	buffer_format(&job->import.io, "address = \"%s\"; ", address_format(job->import.family, &address).text);
	*comment = NULL;
	return true;
}

static void add_pins(struct job *job)
{
	static const uint8_t inputs[] = { 2, 3, 4, 17, 27, 22, 10, 9, 11, 5, 6, 13, 19, 26 };
	static const uint8_t outputs[] = { 14, 15, 23, 24, 25, 8, 7, 12, 16, 20, 21 };
	const char *comment = "OpenPLC's pins on a Raspberry Pi.";

	/* The board pulls the first two up. */
	for (uint32_t i = 0; i < COUNT_OF(inputs); i++) {
		if (take_pin(job, "%IX0.0", i, &comment))
			buffer_format(&job->import.io, "driver = \"gpio\"; line = \"GPIO%u\";%s }", inputs[i],
				      i < 2 ? "" : " bias = \"pull-down\";");
	}
	for (uint32_t i = 0; i < COUNT_OF(outputs); i++) {
		if (take_pin(job, "%QX0.0", i, &comment))
			buffer_format(&job->import.io, "driver = \"gpio\"; line = \"GPIO%u\"; }", outputs[i]);
	}
	comment = "PWM on GPIO18 needs dtoverlay=pwm in config.txt. On a Pi 5 it is channel 2.";
	if (take_pin(job, "%QW0", 0, &comment))
		buffer_add_text(&job->import.io,
				"driver = \"pwm\"; chip = \"pwmchip0\"; channel = 0; range = [0, 65535]; }");
}

/* Whatever its type. */
static const char *name_at(const struct tags *tags, const struct address *address)
{
	for (uint32_t i = 0; i < tags->count; i++) {
		if (tags->items[i].address.area == address->area && tags->items[i].address.index == address->index)
			return tags->items[i].name;
	}
	return "";
}

static json_t *list_unbound(const struct job *job)
{
	json_t *list = json_array();

	for (const struct area *area = job->import.family->areas;
	     area < job->import.family->areas + job->import.family->area_count; area++) {
		const struct address first = address_at(area, 0);

		for (uint32_t i = 0; (area_is_input(area) || area_is_output(area)) && i < area->count;
		     i += address_width(&first)) {
			const struct address address = address_at(area, i);

			if (!is_unbound(job, &address))
				continue;
			json_array_append_new(list, json_pack("{s:s, s:o}", "address",
							      address_format(job->import.family, &address).text, "name",
							      json_text(name_at(&job->program->tags, &address))));
		}
	}
	return list;
}

static void compose(const struct job *job, const char *dialect, const json_t *unbound, struct buffer *out)
{
	char *path = realpath(job->project, NULL);

	buffer_add_text(out, "# See rungd.conf(5) and rungd-openplc(7). Check it against the board with rungctl doctor "
			     "-c.\nprogram = ");
	import_quote(out, path ? path : job->project);
	buffer_add_text(out, ";\n");
	if (dialect)
		buffer_format(out, "dialect = \"%s\";\n", dialect);
	if (job->import.io.size)
		buffer_format(out, "\nio = (\n%s\n);\n", job->import.io.data);
	buffer_add_text(out, json_array_size(unbound) ? "\n# Not bound, and so simulated:\n" : "");
	for (size_t i = 0; i < json_array_size(unbound); i++)
		buffer_format(out, "#   %-10s %s\n", json_get_text(json_array_get(unbound, i), "address"),
			      json_get_text(json_array_get(unbound, i), "name"));
	buffer_add_text(out,
			"\n# Modbus has no passwords: whoever can reach a port can write, unless it is read_only.\n");
	if (job->import.ports.size)
		buffer_format(out, "ports = (\n%s\n);\n", job->import.ports.data);
	else
		buffer_add_text(out, "#ports = ( { protocol = \"modbus-tcp\"; listen = \"*:502\"; } );\n");
	free(path);
}

static enum exit_status save(const char *path, const struct buffer *text)
{
	FILE *file = fopen(path, "wxe");

	if (!file)
		return errno == EEXIST ? complain(EXIT_REFUSED, "%s exists already; name another file with -o", path)
				       : complain(EXIT_REFUSED, "cannot write %s: %s", path, strerror(errno));

	const bool is_written =
		fwrite(text->data, text->size, 1, file) == 1 && fflush(file) == 0 && fsync(fileno(file)) == 0;
	const int cause = errno;
	fclose(file);
	if (is_written)
		return EXIT_DONE;
	unlink(path);
	return complain(EXIT_REFUSED, "cannot write %s: %s", path, strerror(cause));
}

static void tell(const struct job *job, bool as_json, json_t *unbound)
{
	json_t *result = json_pack("{s:b, s:o, s:i, s:O}", "ok", true, "config", json_text(job->output), "devices",
				   (int)job->import.device_count, "unbound", unbound);

	if (as_json)
		json_print_line(result);
	else
		printf("wrote %s; remote devices: %u, locations still unbound: %zu\n", job->output,
		       (unsigned)job->import.device_count, json_array_size(unbound));
	for (size_t i = 0; !as_json && i < json_array_size(unbound); i++)
		printf("  %-10s %s\n", json_get_text(json_array_get(unbound, i), "address"),
		       json_get_text(json_array_get(unbound, i), "name"));
	json_decref(result);
}

static enum exit_status run(const struct invocation *invocation, struct job *job)
{
	struct buffer text = { 0 };

	if (!job->program)
		return EXIT_USAGE;
	if (!job->program->tags.variables)
		return complain(EXIT_USAGE, "%s is no OpenPLC project: it is of the %s family", job->project,
				job->program->family->name);
	job->import.family = job->program->family;
	if (!read_devices(job))
		return EXIT_USAGE;
	job->usage = usage_of(job->program);
	if (!job->without_pins && !has_own_pins(job))
		add_pins(job);

	json_t *unbound = list_unbound(job);
	compose(job, invocation->dialect, unbound, &text);

	const enum exit_status status = save(job->output, &text);
	if (status == EXIT_DONE)
		tell(job, invocation->json, unbound);
	json_decref(unbound);
	buffer_free(&text);
	return status;
}

enum exit_status command_import(const struct invocation *invocation)
{
	struct job job = { .output = "rungd.conf" };

	if (!read_options(invocation, &job))
		return complain(EXIT_USAGE, "usage: rungctl import [-o CONFIG] [--mbconfig FILE] [--no-pins] PROJECT");
	job.folder = file_is_folder(job.project) ? alloc_string(job.project) : file_beside(job.project, ".");
	job.program = compile_file(invocation, job.project, false);

	const enum exit_status status = run(invocation, &job);
	import_free(&job.import);
	program_free(job.program);
	free(job.usage);
	free(job.folder);
	return status;
}
