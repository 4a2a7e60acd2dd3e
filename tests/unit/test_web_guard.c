#include "gateway/users/guesses.h"
#include "gateway/web/guard.h"
#include "unit.h"
#include "util/number.h"

static enum guard_verdict guess(struct guard *guard, unsigned client, const char *given, int64_t seconds)
{
	const uint8_t address[16] = { 1, (uint8_t)(client >> 8), (uint8_t)client };
	const enum guard_verdict verdict = guard_is_same_secret(given, "sesame-1") ? GUARD_RIGHT : GUARD_WRONG;
	const int64_t now_ns = (1000 + seconds) * NS_PER_S;

	if (!guard_may_try(guard, address, now_ns))
		return GUARD_WAIT;
	guard_note(guard, address, verdict, now_ns);
	return verdict;
}

TEST(only_the_whole_password_is_right)
{
	static const char *const wrong[] = { "", "sesame-", "sesame-12", "Sesame-1", "sesame-1sesame-1" };
	struct guard guard = { 0 };

	for (unsigned i = 0; i < 5; i++)
		ck_assert_int_eq(guess(&guard, i, wrong[i], 0), GUARD_WRONG);
	ck_assert_int_eq(guess(&guard, 0, "sesame-1", 0), GUARD_RIGHT);
}

TEST(a_client_gets_a_burst_and_then_one_guess_a_period)
{
	struct guard guard = { 0 };

	for (unsigned i = 0; i < GUARD_CLIENT_BURST; i++) {
		ck_assert_int_eq(guess(&guard, 1, "sesame-1", 0), GUARD_RIGHT);
		ck_assert_int_eq(guess(&guard, 1, "no", 0), GUARD_WRONG);
	}
	ck_assert_int_eq(guess(&guard, 1, "sesame-1", GUARD_CLIENT_PERIOD_S - 1), GUARD_WAIT);
	ck_assert_int_eq(guess(&guard, 2, "sesame-1", 0), GUARD_RIGHT);
	ck_assert_int_eq(guess(&guard, 1, "no", GUARD_CLIENT_PERIOD_S), GUARD_WRONG);
	ck_assert_int_eq(guess(&guard, 1, "no", GUARD_CLIENT_PERIOD_S), GUARD_WAIT);
}

TEST(many_addresses_share_their_guesses_and_cannot_lock_the_operator_out)
{
	struct guard guard = { 0 };
	unsigned compared = 0;

	ck_assert_int_eq(guess(&guard, 0, "sesame-1", 0), GUARD_RIGHT);
	for (unsigned client = 1; client < 4 * GUARD_CLIENTS; client++)
		compared += guess(&guard, client, "no", 0) == GUARD_WRONG;
	ck_assert_uint_eq(compared, GUARD_SHARED_BURST);
	ck_assert_int_eq(guess(&guard, 0, "sesame-1", 0), GUARD_RIGHT);
}

TEST(a_host_is_an_address_or_a_listed_name)
{
	static const char *const names[] = { "press3", "" };
	static const char *const known[] = { "192.0.2.7", "192.0.2.7:8080", "[::1]:8080",
					     "[::1]",	  "LOCALHOST:1",    "Press3:443" };
	static const char *const unknown[] = { "",
					       ":80",
					       "*:80",
					       "example.com",
					       "press3.example.com",
					       "127.0.0.1.example.com:80",
					       "localhost.example.com" };

	for (size_t i = 0; i < sizeof(known) / sizeof(*known); i++)
		ck_assert_msg(guard_knows_host(known[i], names, 2), "%s", known[i]);
	for (size_t i = 0; i < sizeof(unknown) / sizeof(*unknown); i++)
		ck_assert_msg(!guard_knows_host(unknown[i], names, 2), "%s", unknown[i]);
}

TEST(another_port_is_another_site)
{
	ck_assert(!guard_is_cross_site("plc:8080", NULL, NULL));
	ck_assert(!guard_is_cross_site("plc:8080", "https://plc:8080", "same-origin"));
	ck_assert(guard_is_cross_site("plc:8080", "http://plc:1880", NULL));
	ck_assert(guard_is_cross_site("plc:8080", "null", NULL));
	ck_assert(guard_is_cross_site("plc:8080", NULL, "same-site"));
}
