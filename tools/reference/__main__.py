"""Write the generated pages, and refresh the files that the how-to pages show."""

from tools.reference import FOLDER, HOW_TO, PAGES, generate, with_current_files

for name in PAGES:
    (FOLDER / name).write_text(generate(name), encoding="utf-8", newline="\n")
for page in HOW_TO:
    page.write_text(with_current_files(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
print(f"Written: {len(PAGES)} pages in {FOLDER}")
