"""Fits the layout classifier, and writes render/layout/weights.npz.

    python -m tests.tuning.fit_layout FOLDER [gutters] [lines]

FOLDER keeps the generated papers and the labelled pages between runs. It needs pdflatex with
texlive-latex-recommended and texlive-fonts-recommended, groff, Ghostscript, Pandoc,
texlive-publishers-doc, and the manuals that `book_score.FITTED` names. Every eighth generated or
published paper is left out of the fit, and the errors that are printed are those on these.
tests/benchmarks/bench_books.py scores the result on manuals that are not used here.
"""

import pickle
import sys
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from dotleaf.formats import DocumentError, open_document
from dotleaf.render.layout import network
from dotleaf.render.layout.born_digital import body_size, classify_graphics, split_into_phrases
from dotleaf.render.layout.boxes import TooIntricateError, bounds
from dotleaf.render.layout.columns import find_gaps
from dotleaf.render.layout.extraction import extract_text, stated_content
from dotleaf.render.layout.features import (
    ASIDES,
    CLASSES,
    CODE,
    FIGURE,
    FORMULA,
    TABLE,
    are_adjacent,
    line_features,
    pair_features,
)
from dotleaf.render.layout.scanned.page import analyse_ink, remove_margin_dirt, scan_graphics
from dotleaf.render.layout.scanned.phrases import find_phrases
from dotleaf.render.layout.style import DocumentStyle, document_style, outline_titles
from tests.benchmarks.book_score import FITTED
from tests.tuning import labelled_pages as labels
from tests.tuning.generated_papers import generate, label_of

GENERATED, PUBLISHED, MANUAL_PAGES = 176, 130, 100
PUBLISHERS = Path("/usr/share/doc/texlive-doc/latex")


def kept(path, make):
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


@cache
def sample_text():
    return FITTED["R-admin"].truth() + FITTED["policy"].truth() + FITTED["R-exts"].truth()


def generated_papers(folder):
    for seed in range(GENERATED):
        path = folder / f"generated-{seed}.pdf"
        if path.exists() or generate(seed, sample_text(), folder):
            yield path, seed


def gap_examples(path, seed, colored):
    """A gap is no gutter if the file sets its two sides in one row, or they are in one display."""
    random, examples = np.random.default_rng(seed), []
    with open_document(path) as document:
        for number, index in enumerate(random.permutation(len(document))[: 3 if colored else 2]):
            page = document[index]
            if not (content := stated_content(page)):
                continue
            size = page.width, page.height
            words, phrase, _, writing = split_into_phrases(content, size, "ltr")
            words, phrase = words[~words["initial"]], phrase[~words["initial"]]
            if len(words) < 50 or writing != "ltr":
                continue
            boxes, em = bounds(words["box"], phrase), body_size(words)
            own = words[np.searchsorted(phrase, np.arange(len(boxes)))]
            row = np.cumsum(
                np.append(
                    0,
                    (abs(np.diff(own["baseline"])) > 0.9 * em)
                    | (boxes[1:, 0] < boxes[:-1, 0] - 3 * em),
                )
            )
            kind, element = label_of(np.array([run.color for run in content.runs])[own["run"]])
            whole = np.isin(kind, (TABLE, FORMULA, CODE, FIGURE)) & colored
            row = np.where(whole, -1 - element, row)
            graphics = classify_graphics(content.graphics, content.graphic_kinds, boxes, em)[0]
            found = [(find_gaps(boxes, em, graphics, size), row)]
            if number < 1 + (colored and seed % 2):
                image, zoom = labels.scan_of_page(page, random, with_words=False)
                if scan := analyse_ink(image):
                    phrases = find_phrases(remove_margin_dirt(scan.boxes))
                    gaps = find_gaps(
                        phrases.boxes,
                        phrases.em,
                        scan_graphics(scan.boxes, phrases),
                        scan.boxes.size,
                    )
                    found.append(
                        (gaps, np.append(row, np.nan)[labels.matches(phrases.boxes / zoom, boxes)])
                    )
            for gaps, rows in found:
                steps = rows[gaps.before[gaps.wide]] - rows[gaps.after[gaps.wide]]
                if len(steps):
                    known = np.isfinite(steps)
                    examples.append((gaps.features[known].astype(np.float16), steps[known] != 0))
    return examples


def fit_gutters(folder):
    published = sorted(PUBLISHERS.glob("*/**/*.pdf"))
    published = [
        p
        for p in published
        if any(n in p.stem.lower() for n in ("sampl", "templ", "exam", "paper"))
    ]
    sources = [(path, seed, True) for path, seed in generated_papers(folder)]
    sources += [
        (path, seed, False)
        for seed, path in enumerate(published[:: len(published) // PUBLISHED + 1])
    ]
    sides = [], []
    for path, seed, colored in sources:
        try:
            examples = kept(
                folder / f"gaps-{colored:d}-{seed}.pickle",
                partial(gap_examples, path, seed, colored),
            )
        except (DocumentError, TooIntricateError):
            continue
        sides[seed % 8 == 7].extend(examples)
    return {"gutters": train("gutters", *sides, hidden=(48, 24), outputs=1)}


def labelled_document(path, seed, truth=None):
    """Its labelled pages, the outline's titles, and a few of the pages as scans."""
    random = np.random.default_rng(seed)
    with open_document(path) as document:
        first = max(0, min(len(document) - MANUAL_PAGES, 4))
        indexes = range(first, min(first + MANUAL_PAGES, len(document)))
        texts = {at: text for at in indexes if (text := extract_text(document[at])) and text.runs}
        if truth:
            pages = labels.by_html(texts, truth())
        else:
            pages = {at: labels.by_color(text) for at, text in texts.items()}
        scans, with_words = {}, random.random() < 0.4
        start = random.integers(max(1, len(pages) - 8))
        for at in list(pages)[start : start + (8 if len(pages) > 30 else 3)]:
            image, zoom = labels.scan_of_page(document[at], random, with_words)
            if text := extract_text(image, "ltr"):
                scans[at] = labels.by_position(text, pages[at], zoom)
        return pages, scans, outline_titles(document.outline)


def labelled_documents(folder):
    for path, seed in generated_papers(folder):
        yield (
            kept(path.with_suffix(".pickle"), partial(labelled_document, path, seed)),
            seed % 8 == 7,
        )
    for seed, (name, manual) in enumerate(FITTED.items()):
        (path := folder / f"{name}.pdf").write_bytes(manual.pdf_bytes())
        yield (
            kept(path.with_suffix(".pickle"), partial(labelled_document, path, seed, manual.truth)),
            False,
        )
    for seed, name in enumerate(labels.MAN_PAGES):

        def make(seed=seed, name=name):
            path, passages = labels.man_page(name, folder)
            return labelled_document(path, seed, lambda: passages) if passages else ({}, {}, {})

        yield kept(folder / f"man-{name}.pickle", make), False


def line_examples(pages, style):
    """For roles, and for joins: of neighbours, and of the lines round what interrupts the text."""
    roles, joins, last = [], [], None
    for index, page in pages.items():
        features = line_features(page.text, style, index)
        known, ends, elements = page.classes >= 0, features.ends, page.elements
        roles.append((features.in_context()[known].astype(np.float16), page.classes[known]))
        main = np.flatnonzero(~np.isin(page.classes, ASIDES))
        skips = np.diff(main) > 1
        a = np.append(np.arange(len(ends) - 1), main[:-1][skips])
        b = np.append(np.arange(1, len(ends)), main[1:][skips])
        adjacent = np.append(are_adjacent(page.text), np.zeros(skips.sum(), bool))
        known = (elements[a] != -1) & (elements[b] != -1)
        known |= (page.classes[a] != page.classes[b]) & (
            np.minimum(page.classes[a], page.classes[b]) >= 0
        )
        pairs = pair_features(ends[a], ends[b], adjacent).astype(np.float16)
        same = elements[a] == elements[b]
        joins.append((pairs[known], same[known]))
        # Few pairs span a break, so some of the others are also shown as if they did.
        shown = known & adjacent & (np.random.default_rng(index).random(len(a)) < 0.25)
        shown &= np.isin(a, main) & np.isin(b, main) & (page.classes[a] != CODE)
        joins.append(
            (pair_features(ends[a], ends[b], 0 * adjacent)[shown].astype(np.float16), same[shown])
        )
        if len(main) and last and last[0] == index - 1 and -1 not in (last[2], elements[main[0]]):
            pair = pair_features(last[1], ends[main[:1]], np.zeros(1)).astype(np.float16)
            joins += [(pair, elements[main[:1]] == last[2])] * 3
        last = (index, ends[main[-1:]], elements[main[-1]]) if len(main) else None
    return roles, joins


def fit_lines(folder):
    roles, joins = ([], []), ([], [])
    random = np.random.default_rng(0)
    for (pages, scans, titles), held_out in labelled_documents(folder):
        for own in filter(None, (pages, scans)):
            sample = random.permutation(list(own))[: 8 if own is pages else 3].tolist()
            texts = {at: own[at].text for at in sample}
            # A page may be judged alone, and a file need not have an outline.
            styles = [document_style(texts, titles), document_style(texts, {}), DocumentStyle()]
            for start in range(0, len(own), 4):
                part = dict(list(own.items())[start : start + 5])
                for style in styles[1:] if own is scans else [styles[random.choice([0, 0, 1, 2])]]:
                    found = line_examples(part, style)
                    roles[held_out].extend(found[0])
                    joins[held_out].extend(found[1])
    return {
        "roles": train("roles", *roles, hidden=(64, 32), outputs=len(CLASSES)),
        "joins": train("joins", *joins, hidden=(64, 32), outputs=1),
    }


def train(name, fitted, held_out, hidden, outputs, epochs=14, batch=256):
    """A network with rectified hidden layers, by AdamW with dropout of its inputs."""
    random = np.random.default_rng(0)
    (x, y), (test_x, test_y) = (
        map(np.concatenate, zip(*side, strict=True)) for side in (fitted, held_out)
    )
    some = x[::7].astype(np.float32)
    mean, scale = some.mean(axis=0), np.maximum(some.std(axis=0), 0.3)
    sizes = [x.shape[1], *hidden, outputs]
    weights = [
        random.normal(0, (1 / a) ** 0.5, (a + 1, b)).astype(np.float32) for a, b in pairwise(sizes)
    ]
    moments = [[np.zeros_like(each), np.zeros_like(each)] for each in weights]
    targets = np.eye(outputs, dtype=np.float32)[y] if outputs > 1 else y[:, None].astype(np.float32)
    masks = ((random.random((4 * batch, x.shape[1])) > 0.1) / 0.9).astype(np.float32)

    def forward(values):
        layers = [values]
        for each in weights:
            values = values @ each[:-1] + each[-1]
            layers.append(values := values if each is weights[-1] else np.maximum(values, 0))
        return layers

    steps = epochs * (len(x) // batch)
    for step in range(steps):
        chosen, mask = random.integers(len(x), size=batch), random.integers(3 * batch)
        layers = forward((x[chosen].astype(np.float32) - mean) / scale * masks[mask : mask + batch])
        odds = np.exp(layers[-1].clip(-30, 30))
        error = (
            odds / (odds.sum(axis=1, keepdims=True) + (outputs == 1)) - targets[chosen]
        ) / batch
        rate = 0.004 * min(step / 100, 1 - step / steps)
        for each, inputs, (first, second) in list(zip(weights, layers, moments, strict=False))[
            ::-1
        ]:
            gradient = np.vstack([inputs.T @ error, error.sum(axis=0)])
            if each is not weights[0]:
                error = error @ each[:-1].T * (inputs > 0)
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 - second)
            each -= rate * (first / (np.sqrt(second) + 1e-8) + 0.2 * each)
    weights[0][:-1] /= scale[:, None]
    weights[0][-1] -= mean @ weights[0][:-1]
    for side, values, answers in ("fitted", x[::5], y[::5]), ("held out", test_x, test_y):
        logits = forward(values.astype(np.float32))[-1]
        wrong = (logits.argmax(axis=1) if outputs > 1 else logits[:, 0] > 0) != answers
        by_class = " ".join(
            f"{100 * wrong[answers == each].mean():.1f}" for each in np.unique(answers)
        )
        print(
            (
                f"{name}, {side}: {100 * wrong.mean():.2f}% of {len(wrong):,} wrong; by class "
                f"{by_class}"
            ),
            flush=True,
        )
    return weights


def main(folder, *stages):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for stage in stages or ("gutters", "lines"):
        fitted = {"gutters": fit_gutters, "lines": fit_lines}[stage](folder)
        arrays = dict(np.load(network.WEIGHTS)) if network.WEIGHTS.exists() else {}
        for name, layers in fitted.items():
            arrays |= {f"{name}_{at}": each.astype(np.float16) for at, each in enumerate(layers)}
        np.savez(network.WEIGHTS, **arrays)
        network.load_layers.cache_clear()


if __name__ == "__main__":
    main(*sys.argv[1:])
