/* Edits as the page sends them, and the text that each must give. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "draw/command.h"
#include "draw/describe.h"
#include "draw/picture.h"
#include "draw/trial.h"
#include "family/families.h"
#include "unit.h"
#include "util/control.h"

struct session {
	struct palette *palette;
	struct sheet *sheet;
	json_t *last; /* the reply to the last edit that was made */
	struct error error;
};

static struct session begin(const char *family, const char *text)
{
	struct palette *palette = palette_create(notation_of(family_named(family, NULL)));

	return (struct session){ palette,
				 sheet_open(palette, "main", text),
				 json_pack("{s:i, s:i, s:i}", "rung", 0, "row", 0, "column", 0),
				 { "" } };
}

static void end(struct session *session)
{
	sheet_close(session->sheet);
	palette_destroy(session->palette);
	json_decref(session->last);
}

/* It goes on from the last reply, as the page does, and takes the first choice for a new name. Takes the edit over. */
static bool send(struct session *session, json_t *edit)
{
	struct sheet *next = NULL;
	json_t *reply = NULL;

	ck_assert_ptr_nonnull(edit);
	json_object_update_missing(edit, session->last);
	json_object_set_new(edit, "addresses", json_object());
	if (!json_equal(json_object_get(edit, "rung"), json_object_get(session->last, "rung")))
		json_object_del(edit, "held");
	while ((reply = command_apply(session->sheet, edit, &next, &session->error)) && !next) {
		json_object_set(json_object_get(edit, "addresses"), json_get_text(reply, "new_name"),
				json_object_get(json_array_get(json_object_get(reply, "choices"), 0), "address"));
		json_decref(reply);
	}
	json_decref(edit);
	if (!reply)
		return false;
	sheet_close(session->sheet);
	json_decref(session->last);
	session->sheet = next;
	session->last = reply;
	return true;
}

/* Steps with | between: text to type at the cursor, or the members of an edit in braces, with ' for quotes. */
static bool play(struct session *session, const char *steps)
{
	bool is_done = true;

	for (const char *at = steps; is_done && *at; at += strcspn(at, "|"), at += *at == '|') {
		char *step = alloc_format("%.*s", (int)strcspn(at, "|"), at);

		for (char *quote = step; (quote = strchr(quote, '\''));)
			*quote = '"';
		is_done = send(session, *step == '{' ? json_loads(step, 0, NULL)
						     : json_pack("{s:s, s:s}", "action", "put", "text", step));
		free(step);
	}
	return is_done;
}

#define AT(action, row, column) "{'action':'" action "','row':" #row ",'column':" #column
#define PUT(row, column, text) AT("put", row, column) ",'text':'" text "'}"
#define LINE(row, column, to_row, to_column) AT("line", row, column) ",'to_row':" #to_row ",'to_column':" #to_column "}"

TEST(edits_give_these_texts)
{
	static const char *const cases[][4] = {
		{ "xc", "", "LD start|OUT motor|AND stop|OUT T0 K20|LD X7|MOVP K1 count",
		  "TAG start X0\nTAG motor Y0\nTAG stop X1\nTAG count D0\n\nLD start\nOUT motor\nAND stop\nOUT T0 "
		  "K20\n\nLD X7\nMOVP K1 count\n" },
		{ "xc", "LD X0\nOUT Y0\nOUT Y1\n", PUT(0, 5, "X1"), "LD X0\nMPS\nAND X1\nOUT Y0\nMPP\nOUT Y1\n" },
		{ "xc", " 0  LD   X0 ; first\n 1  OUT  T0 ; waits\n 2  SP   K5\n", PUT(0, 0, "/X1"),
		  " 0  LD   X0 ; first\n    ANI X1\n 1  OUT  T0 ; waits\n 2  SP   K5\n" },
		{ "xc", "LD X0 ; gone\n; between\nAND X1    ; stays\nOUT Y0\n", AT("erase", 0, 0) "}",
		  "LD X1     ; stays\n; gone\n; between\nOUT Y0\n" },
		{ "xc", "LD X0\nOR X1\nAND X2\nOUT Y0\n", AT("erase", 1, 0) "}", "LD X0\nAND X2\nOUT Y0\n" },
		{ "xc", "LD X0\nOR X1\nAND X2\nOUT Y0\n", AT("erase", 0, 0) "}", "LD X1\nAND X2\nOUT Y0\n" },
		{ "xc", "LD X0\nAND X1\nOUT Y0\n", PUT(0, 1, "OR X2"), "LD X0\nLD X1\nOR X2\nANB\nOUT Y0\n" },
		{ "xc", "LD X0\nOUT Y0\nEND\n", "{'action':'put','rung':1,'text':'LD X1'}|CJ P0|LABEL P0",
		  "LD X0\nOUT Y0\n\nLD X1\nCJ P0\n\nP0\n\nEND\n" },
		{ "xc", "STL S0\nOUT Y0\nSTLE\n", "{'action':'change','rung':1,'column':5,'text':'SET Y1'}",
		  "STL S0\nSET Y1\nSTLE\n" },
		{ "ge", "START I1 ENTER\nOUT O1 ENTER\n", PUT(0, 1, "AND NOT I2"),
		  "START I1 ENTER\nAND NOT I2\nOUT O1 ENTER\n" },
		{ "ge", "", "ADD R1 1 R1", "STA\nADD R1 1 R1\n" },
		{ "ge", "", "STA I1|ONTMR R1 5|STA I2|OR I3|OUT O1", "STA I1\nSTA I2\nOR I3\nONTMR R1 5\nOUT O1\n" },
		{ "ge", "", "STA I1|OR I2|AND I3|STA I4|OR I5|UPCNT R1 5|OUT O1",
		  "STA I1\nOR I2\nAND I3\nSTA I4\nOR I5\nUPCNT R1 5\nOUT O1\n" },
		{ "idec", "", "LOD I0|LOD I1|AND I2|LOD I3|CDP C0 5|LOD C0|OUT Q0",
		  "LOD I0\nLOD I1\nAND I2\nLOD I3\nCDP C0 5\n\nLOD C0\nOUT Q0\n" },
		{ "idec", "", "LD I0|DC= D0 5|SOTU|MOV(I) D1 D2", "LOD I0\nDC= D0 5\nAND LOD\nSOTU\nMOV(I) D1 D2\n" },
		{ "modicon", "", "[10001]|OR 00001|[/10002]|(M 00001)|{'action':'title','text':'Motor'}",
		  "NETWORK Motor\n[10001]|  [/10002]  (M 00001)\n[00001]\n" },
		{ "modicon", "NETWORK\n[10001]| (00001)\n[10002]\n", AT("erase", 1, 0) "}",
		  "NETWORK\n[10001]  (00001)\n" },
		{ "modicon", "NETWORK\n[10001] (00001)\n", AT("erase", 0, 0) "}", "NETWORK\n.  (00001)\n" },
		{ "modicon", "", "10001|T1MS 5 40101|LD 10002",
		  "NETWORK\n[10001]  --  {#5}\n[10002]  --  {40101}\n.        .   {T1MS #1}\n" },
		{ "tri", "", "LD go|OR In2|/In3|OUT wait K20|LATCH Out1",
		  "TAG go In1\nTAG wait Timer1\nINIT wait.preset 20\n\nwait, LATCH Out1 = (go + In2) * /In3\n" },
		{ "tri", "Out1 = /(In1 * In2) ; not both\n", PUT(0, 1, "In3"),
		  "Out1 = (/In1 + /In2) * In3 ; not both\n" },

		{ "xc", "; a\nLD X0\nOUT Y0\n\n; b\nLD X1\nTAG t M0\nOUT Y1\n",
		  "{'action':'move_rung','rung':1,'to':0}", "; b\nLD X1\nOUT Y1\n\n; a\nLD X0\nOUT Y0\n\nTAG t M0\n" },
		{ "xc", "LD X0\nOUT Y0\n\nLD X1\nOUT Y1\n",
		  "{'action':'delete_rung'}|{'action':'comment','text':'one\\ntwo'}", "; one\n; two\nLD X1\nOUT Y1\n" },
		{ "xc", "LD X0\nOUT Y0\n", "{'action':'insert_rung','rung':1}|{'action':'finish'}", "LD X0\nOUT Y0\n" },
		{ "modicon", "NETWORK Pumps\n", "{'action':'title','text':'Fans'}|{'action':'finish'}",
		  "UNFINISHED Fans\n" },
		{ "xc", "LD X0 ; a\nTAG t M0\nOUT Y0 ; b\n",
		  AT("erase", 0, 5) "}|" AT("erase", 0, 0) "}|" PUT(0, 0, "LD X1") "|OUT Y1",
		  "; a\nTAG t M0\n; b\nLD X1\nOUT Y1\n" },
		{ "xc", "LD X0\nFOO\n", "{'action':'text','text':'LD X0\\r\\nOUT Y0'}", "LD X0\nOUT Y0\n" },

		{ "xc", "TAG set X0 \"set\"\nTAG n D0\nLD SET ; set\nSET Y0\nMOV D1[n] n\n",
		  "{'action':'tag','old_name':'set','name':'go'}|{'action':'tag','old_name':'n','name':'count'}",
		  "TAG go X0 \"set\"\nTAG count D0\nLD go ; set\nSET Y0\nMOV D1[count] count\n" },
		{ "tri",
		  "TAG lamp Out1\nDCUSFN 1 = /lamp\nFUNCTION 1\nPRINT #1 \"lamp\"; TESTIO(lamp) ' lamp\nENDFUNCTION\n",
		  "{'action':'tag','old_name':'lamp','name':'horn'}",
		  "TAG horn Out1\nDCUSFN 1 = /horn\nFUNCTION 1\nPRINT #1 \"lamp\"; TESTIO(horn) ' "
		  "lamp\nENDFUNCTION\n" },
		{ "modicon", "TAG go 10001\nNETWORK go\n[go] (00001)\n", "{'action':'drop_tag','name':'go'}",
		  "NETWORK go\n[10001] (00001)\n" },
		{ "xc", "TAG a   X0  \"x\" ; y\n",
		  "{'action':'tag','old_name':'a','name':'a','address':'X1','comment':'a \\u0022b\\u0022'}",
		  "TAG a   X1  \"a \\\"b\\\"\" ; y\n" },
		{ "xc", "INIT D0 1 2 3 ; table\n",
		  "{'action':'start_value','address':'D2','value':'9'}|{'action':'start_value','address':'D1','value':'"
		  "'}",
		  "INIT D0 1\nINIT D2 9 ; table\n" },
		{ "xc", "TAG a X0\nLD X1\nDMOV D0 D3\n", "{'action':'put','row':1,'text':'LD b'}|DINC c",
		  "TAG a X0\nTAG b X2\nTAG c D5\nLD X1\nDMOV D0 D3\n\nLD b\nDINC c\n" },
		{ "xc", "LD X0\nMOV TD0 D0\n", "{'action':'put','rung':1,'text':'LD X1'}|OUT t K5",
		  "TAG t T1\n\nLD X0\nMOV TD0 D0\n\nLD X1\nOUT t K5\n" },
		{ "xc", "LD X0\nMOV D0 typo\n", "{'action':'put','rung':1,'text':'LD X1'}|INC c",
		  "TAG c D1\n\nLD X0\nMOV D0 typo\n\nLD X1\nINC c\n" },
		{ "tri",
		  "TRiLOGI Ver 5.0\n0,Out2\n~\n0,Clear\n~\n~\n0,T1 "
		  "20\n~\n~\n%CClear,T1=Out2\n%LGo=T1\n%KFn_#2=T1\n~END_CIRCUIT~\n\u00C8\nFn#0,9\n"
		  "A = TEN: SETIO "
		  "Clear\n~END_CUSTFN~\n0,Go\n~END_CUSTFNLABEL~\n~END_QUICKTAGS~\n0,TEN,5*2\n~END_DEFINES~\n",
		  "{'action':'convert'}",
		  "TAG Out2_ In1\nTAG Clear_ Out1\nTAG T1 Timer1\nINIT Timer1.preset 20\n\nLATCH Clear_,T1 = "
		  "Out2_\nDCUSFN Go = T1\n"
		  "CUSFN Fn_#2 = T1\n\nFUNCTION 1 Go\nA = 5*2: SETIO Clear_\nENDFUNCTION\n\nFUNCTION "
		  "2\nENDFUNCTION\n" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct session session = begin(cases[i][0], cases[i][1]);

		ck_assert_msg(play(&session, cases[i][2]), "%s: %s", cases[i][2], session.error.text);
		ck_assert_msg(strcmp(session.sheet->text, cases[i][3]) == 0, "%s gives\n%s", cases[i][2],
			      session.sheet->text);
		end(&session);
	}
}

TEST(what_a_family_cannot_say_is_refused_at_the_element)
{
	static const char *const cases[][4] = {
		{ "xc",
		  "UNFINISHED\n? 1,1 X0\n? 1,1 |\n? 1,2 -\n? 1,3 X1\n? 1,3 |\n? 1,4 OUT Y0\n? 2,2 X2\n? 2,2 |\n? 2,3 "
		  "|\n? 3,1 X3\n"
		  "? 3,2 -\n? 3,3 X4\n",
		  LINE(0, 0, 0, 0), "2,2 this joins a branch that is neither" },
		{ "xc", "LD X0\nOUT Y0\n", LINE(1, 0, 1, 1) "|" LINE(0, 1, 1, 1), "0,0 a wire bridges this" },
		{ "xc", "LD X0\nOUT Y0\n", LINE(0, 2, 0, 3), "0,0 this leads nowhere" },
		{ "xc", "LD X0\nOUT Y0\n", PUT(1, 0, "X1") "|OUT Y1", "1,0 this line is joined to no other" },
		{ "xc", "LD X0\nOUT Y0\n", PUT(0, 1, "D0"), "0,1 D0 is a word" },
		{ "xc", "LD X0\nOUT Y0\nLD X1\nOUT Y1\n", "{'action':'erase','rung':1}|" LINE(0, 0, 0, 5),
		  "0,5 this needs a contact before it" },
		{ "xc", "LD X0\nMCS\nLD X1\nOUT Y0\nMCR\n", PUT(0, 5, "OUT Y1"), "1,5 nothing may follow MCS" },
		{ "ge", "STA I1\nOUT O1\nOUT O2\n", PUT(0, 5, "I2"), "cannot return to a branch point" },
		{ "ge", "", "STA I1|ONTMR R1 5", "1,2 the reset input of ONTMR is not connected" },
		{ "idec", "LOD I0\nLOD I1\nOR I2\nAND LOD\nOUT Q0\n", PUT(0, 1, "SOTU"),
		  "0,2 here this would see only" },
		{ "idec", "", "OUT Q0", "0,5 OUT needs a contact before it" },
		{ "tri", "Out1 = In1\n", PUT(1, 0, "AND In2") "|OUT Out2", "1,1 all coils of an equation" },
		{ "modicon", "NETWORK\n[10001] (00001)\n", PUT(7, 0, "10002"), "7,0 a network has 7 lines" },
		{ "modicon", "NETWORK\n[10001] (00001)\n", PUT(0, 0, "40001"),
		  "0,1 column 2: a contact takes a 0x or 1x" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct session session = begin(cases[i][0], cases[i][1]);
		char said[400];

		ck_assert_msg(play(&session, cases[i][2]), "%s: %s", cases[i][2], session.error.text);

		const json_t *problem =
			json_array_get(json_object_get(json_object_get(session.last, "picture"), "problems"), 0);
		snprintf(said, sizeof(said), "%d,%d %s", (int)json_integer_value(json_object_get(problem, "row")),
			 (int)json_integer_value(json_object_get(problem, "column")),
			 json_get_text(problem, "message"));
		ck_assert_msg(session.sheet->unfinished_count == 1 && strstr(said, cases[i][3]), "%s gives %s in\n%s",
			      cases[i][2], said, session.sheet->text);
		end(&session);
	}
}

TEST(a_wrong_edit_changes_nothing)
{
	static const char *const cases[][4] = {
		{ "xc", "", "LDX X0", "not an instruction of the xc family; did you mean" },
		{ "xc", "", "OUT T0", "timer, preset" },
		{ "xc", "", "OUT X0", "X0 is an input" },
		{ "xc", "", "OUT Y0 K5", "Y0 is no timer" },
		{ "xc", "", "orb", "never typed here" },
		{ "xc", "", "LD X8", "X8" },
		{ "xc", "", "LD 5", "not the constant 5" },
		{ "xc", "", "LD X0 ; why", "neither a comment" },
		{ "xc", "LD X0\nOUT Y0\n", PUT(47, 0, "X1"), "47 rows" },
		{ "xc", "LD X0\nOUT Y0\n", AT("change", 0, 0) ",'text':'OUT Y1'}", "cannot take the place" },
		{ "xc", "LD X0\nOUT Y0\nOR X1\nOUT Y1\n", AT("erase", 0, 0) "}", "no wires can show how line 3" },
		{ "xc", "STL S0\nOUT Y0\nSTLE\nLD X0\nOUT Y1\n", "{'action':'move_rung','rung':3,'to':1}",
		  "would join" },
		{ "xc", "TAG a X0\nTAG b X1\n", "{'action':'tag','old_name':'a','name':'B'}", "already" },
		{ "xc", "TAG a X0\nLD a\nOUT Y0\n", "{'action':'tag','old_name':'a','name':'M5'}",
		  "is an address already" },
		{ "xc", "TAG a D0\nLD X0\nMOV K5 a\n", "{'action':'tag','old_name':'a','name':'K5'}", "would change" },
		{ "xc", "", "{'action':'start_value','address':'D0','value':'70000'}", "70000" },
		{ "xc", "LD X0\nOUT Y0\n", "{'action':'title','text':'x'}", "no titles" },
		{ "ge", "STA I1\nSTA I2\nONTMR R1 5\n", AT("delete_row", 1, 0) "}", "delete the block first" },
		{ "modicon", "NETWORK\n[10001] (00001)\n", PUT(0, 3, "10002"), "nothing can stand to its right" },
		{ "tri", "TRiLOGI Ver 5.0\n", "LD In1", "is converted before" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct session session = begin(cases[i][0], cases[i][1]);

		ck_assert_msg(!play(&session, cases[i][2]) && strstr(session.error.text, cases[i][3]), "%s gives '%s'",
			      cases[i][2], session.error.text);
		ck_assert_str_eq(session.sheet->text, cases[i][1]);
		end(&session);
	}
}

/* So that a new instruction gets its row in the family's table of help. */
TEST(every_instruction_has_help_and_labels)
{
	for (size_t i = 0; notation_of(families[i]); i++) {
		struct palette *palette = palette_create(notation_of(families[i]));

		for (const struct form *form = palette->forms; form < palette->forms + palette->count; form++) {
			ck_assert_msg(form->flags & FORM_IS_NEUTRAL || *form->help, "%s of %s has no help", form->name,
				      families[i]->name);
			for (uint32_t n = 0; n < form->field_count; n++)
				ck_assert_msg(strcmp(form->fields[n].label, "operand") != 0, "%s of %s lacks a label",
					      form->name, families[i]->name);
		}
		palette_destroy(palette);
	}
}

TEST(only_what_has_changed_is_marked)
{
	struct session session =
		begin("xc", "TAG a X0\nLD a\nOUT Y0\nLD X1\nOUT Y1\nLD X2\nOUT Y2\nLD X3\nOUT Y3\nLD X4\nOUT Y4\n");
	struct sheet *running = sheet_open(session.palette, "main", session.sheet->text);

	ck_assert(play(
		&session,
		"{'action':'tag','old_name':'a','name':'a','address':'X7'}|{'action':'move_rung','rung':4,'to':1}"));

	json_t *outline = describe_outline(session.sheet, running);
	char *twins = json_dumps(json_object_get(outline, "twins"), 0);
	ck_assert_str_eq(twins, "[-1, -1, 1, 2, 3]");
	free(twins);
	json_decref(outline);
	sheet_close(running);
	end(&session);
}

static json_t *frame_at(struct trial *trial, int64_t ms)
{
	json_t *rungs = json_pack("[i, i]", 0, 1), *frame = NULL;

	/* A slow machine needs several goes. */
	for (int64_t now_ms = 0; now_ms <= ms; now_ms += 10)
		trial_advance(trial, now_ms * NS_PER_MS);
	frame = trial_frame(trial, rungs);
	json_decref(rungs);
	return frame;
}

TEST(a_trial_runs_in_the_time_that_it_is_given)
{
	struct session session = begin("xc", "LD X0\nOUT T0 K5\nLD T0\nOUT Y0\nP0\nLD X1\nCJ P0\n");
	struct trial *trial = trial_start(session.sheet, 0, &session.error);

	ck_assert(trial_set(trial, "X0", "1", &session.error));
	for (int64_t ms = 300; ms <= 700; ms += 400) {
		json_t *frame = frame_at(trial, ms);

		ck_assert_int_eq(json_integer_value(json_object_get(
					 json_object_get(json_object_get(frame, "values"), "Y0"), "value")),
				 ms > 500);
		json_decref(frame);
	}
	ck_assert(!trial_set(trial, "X9", "1", &session.error));
	ck_assert(trial_set(trial, "X1", "1", &session.error));

	json_t *frame = frame_at(trial, 800);
	ck_assert_str_eq(json_get_text(frame, "mode"), "fault");
	json_decref(frame);
	trial_end(trial);
	end(&session);
}
