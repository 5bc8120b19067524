#!/bin/sh
# Installs Perchwatch for this user, with its menu entry and the .perch association. It needs no root and no network.
# `install.sh --remove` takes it away again. Neither touches surveys or preferences.
set -eu

here=$(cd "$(dirname "$0")" && pwd -P)
program="$HOME/.local/opt/perchwatch"
link="$HOME/.local/bin/perchwatch"
data="${XDG_DATA_HOME:-$HOME/.local/share}"
entry="$data/applications/perchwatch.desktop"
icon="$data/icons/hicolor/scalable/apps/perchwatch.svg"
type="$data/mime/packages/perchwatch.xml"

# Only what Perchwatch brought: a survey may have been saved beside it.
remove_program() {
    rm -rf "$program/_internal"
    for name in $files; do rm -f "$program/$name"; done
}
files="perchwatch perchwatch.desktop perchwatch.svg perchwatch.xml install.sh LICENSE"

case "${1:-}" in
--remove)
    remove_program
    rm -f "$link" "$entry" "$icon" "$type"
    rmdir "$program" 2>/dev/null || true
    said="Perchwatch is removed."
    ;;
"")
    for file in "$program/perchwatch" "$link" "$entry" "$icon" "$type"; do mkdir -p "$(dirname "$file")"; done
    if [ "$here" != "$(cd "$program" && pwd -P)" ]; then
        # The copy comes first, so that a full disk leaves the earlier version working.
        rm -rf "$program/_arriving"
        cp -RP "$here/_internal" "$program/_arriving"
        remove_program
        mv "$program/_arriving" "$program/_internal"
        for name in $files; do cp "$here/$name" "$program/"; done
        chmod +x "$program/perchwatch"
    fi
    ln -sf "$program/perchwatch" "$link"
    cp "$program/perchwatch.svg" "$icon"
    cp "$program/perchwatch.xml" "$type"
    quoted=$(printf '%s' "$program/perchwatch" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    { grep -v '^Exec=' "$program/perchwatch.desktop"; printf 'Exec="%s" open %%f\n' "$quoted"; } >"$entry"
    said="Perchwatch is in the applications menu, and at $link."
    ;;
*)
    echo "Usage: install.sh [--remove]" >&2
    exit 2
    ;;
esac

update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true
echo "$said"
