/* The input is rungd-web's file of users. What is read must be read alike once it has been written again. */
#include "gateway/users/users.h"
#include "fuzz.h"

void fuzz_users(struct reader *input, const char *variant)
{
	struct report report = { 0 };
	struct users users, again;
	const bool is_valid = users_load(&users, sample_file(input), &report);

	(void)variant;
	require_reasons(&report, is_valid);
	if (is_valid) {
		struct report second = { 0 };
		struct buffer text = { 0 };

		users_format(&users, "rungd-web", &text);
		REQUIRE(users_load(&again,
				   sample_file(&(struct reader){ .at = (const uint8_t *)text.data, .left = text.size }),
				   &second));
		REQUIRE(again.count == users.count);
		for (size_t i = 0; i < users.count; i++) {
			const struct account *first = &users.accounts[i], *second_time = &again.accounts[i];

			REQUIRE(first->user.role == second_time->user.role &&
				strcmp(first->hash, second_time->hash) == 0);
			REQUIRE(strcmp(first->user.name, second_time->user.name) == 0);
		}
		users_free(&again);
		report_free(&second);
		buffer_free(&text);
	}
	users_free(&users);
}
