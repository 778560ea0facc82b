"""``python -m docgen``."""

from docgen import PAGES, REFERENCE

for name, text in PAGES.items():
    (REFERENCE / name).write_text(text(), encoding="utf-8")
