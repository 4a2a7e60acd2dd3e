#!/bin/sh
# usage: embed.sh FILE...
# Prints the C table of the library's files.
set -eu

echo '#include "family/iec/library.h"'
echo 'const struct st_library_file st_library_files[] = {'
for file in "$@"; do
	test -s "$file"
	echo "{ \"library/${file##*/}\","
	sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' "$file"
	echo '},'
done
echo '{ 0 } };'
