"""The manual agrees with the code, and its links lead somewhere."""

import re
from collections import Counter

from support import CASES, launch, undocumented_keys

import weldsim

ROOT = CASES.parent
DOCS = ROOT / "docs"
README = ROOT / "README.md"
PAGES = sorted(DOCS.rglob("*.md"))
GALLERY = DOCS / "start" / "gallery.md"
PICTURES = DOCS / "figures" / "gallery"
SHIPPED = sorted(path.stem for path in CASES.glob("*.toml"))
FOLDERS = r"weldsim|tests|studies|scripts|benchmarks|examples|cases|meshes|docker|docs|\.ci"


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)


def anchors(text):
    """Return the anchors of the headings, as GitHub makes them."""
    found = set()
    seen = Counter()
    for heading in re.findall(r"^#+ (.*)", prose(text), re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        found.add(f"{name}-{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return found


def links(page):
    """Yield the file and the anchor of each link or picture that stays within the repository."""
    without_code = re.sub(r"`[^`\n]*`", "", prose(text_of(page)))
    for target in re.findall(r"\]\(([^)\s]+)\)", without_code):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        (path.name, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(text_of(path)))
    ]


def named_paths(text):
    """Return the paths of the repository that a text names, but for patterns like cases/NAME.toml."""
    found = re.findall(rf"(?<![\w/.-])(?:{FOLDERS})/[\w./*-]*", text)
    return {path.rstrip(".") for path in found if "NAME" not in path and "*" not in path}


def test_the_list_of_keys_is_that_of_the_schema():
    generated = launch(ROOT / "scripts" / "case_reference.py", program="python").stdout
    assert generated == text_of(DOCS / "reference" / "keys.md"), "run `make docs`"


def test_every_key_of_the_summary_is_documented(welded):
    assert undocumented_keys(welded.summary) <= {*welded.steps, *welded.case["probes"], *welded.case["clamps"]}


def test_every_public_name_is_documented():
    documented = re.findall(r"`(\w+)[`(]", text_of(DOCS / "reference" / "python.md"))
    assert set(weldsim.__all__) <= set(documented)


def test_a_link_to_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Tables of m*\n```\n# code\n```\n[a](#tables-of-m) [b](page.md#code) ![c](lost.png) `d[](e)`\n")
    assert broken_links(page) == [("page.md", "code"), ("lost.png", "")]


def test_every_link_and_anchor_resolves():
    pictures = {(f"{name}.png", "") for name in SHIPPED}  # the gallery's own test asks for these
    broken = [(page.name, *link) for page in [README, *PAGES] for link in broken_links(page) if link not in pictures]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\|.*?\]\((docs/[\w/]+\.md)\)", text_of(README).split("## Manual")[1], re.MULTILINE)
    assert sorted(ROOT / path for path in listed) == PAGES


def test_every_path_that_a_page_names_exists():
    named = {(page.name, path) for page in [README, *PAGES] for path in named_paths(text_of(page))}
    assert ("maintaining.md", "weldsim/workflows/chain.py") in named
    assert sorted((page, path) for page, path in named if not (ROOT / path).exists()) == []


def test_every_page_that_the_source_names_exists():
    folders = ("weldsim", "scripts", "studies", "benchmarks")
    files = [path for folder in folders for kind in ("py", "sh") for path in (ROOT / folder).rglob(f"*.{kind}")]
    named = {page for path in files for page in re.findall(r"docs/[\w/]+\.md", text_of(path))}
    assert "docs/reference/results.md" in named
    assert sorted(page for page in named if not (ROOT / page).exists()) == []


def test_the_gallery_has_every_shipped_case_with_its_command():
    row = r"^\| !\[\w+\]\(\.\./figures/gallery/(\w+)\.png\) \|.*`weldsim (?:run|fit) cases/\1\.toml "
    assert sorted(re.findall(row, text_of(GALLERY), re.MULTILINE)) == SHIPPED


def test_every_shipped_case_has_a_small_picture():
    sizes = {path.stem: path.stat().st_size for path in PICTURES.glob("*.png")}
    assert sorted(sizes) == SHIPPED, "run `make gallery`"
    assert max(sizes.values()) < 25_000
