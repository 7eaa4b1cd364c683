"""What the book needs from Sphinx beyond its settings."""

import os
import re
import shutil
from importlib.resources import files
from pathlib import Path

from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.executors import load_executor
from sphinx.errors import ConfigError
from sphinx.util.logging import getLogger

# The longest go first. The second needs no kernels, and runs while the first compiles them.
FIRST = ("results", "assumptions", "refitting", "history", "own-data")


def configure(app, config):
    if os.environ.get("SAVED_OUTPUTS"):
        config.nb_execution_mode = "off"
    config.nb_execution_cache_path = str(Path(app.outdir).parent / "executed")
    options = config.html_theme_options
    url = options.get("repository_url")
    named = bool(url)
    if named and not re.fullmatch(r"https?://[^/@]+/[^/]+/.+", url):
        raise ConfigError(
            "repository.url in _config.yml must be a web address, such as "
            f"https://github.com/OWNER/NAME, and not {url}"
        )
    options["use_repository_button"] = named
    binder = {
        "binderhub_url": "https://mybinder.org",
        "notebook_interface": "jupyterlab",
    }
    options["launch_buttons"] = binder if named and "github.com/" in url else {}


def run_notebooks(app):
    """Run them all afresh, side by side. Sphinx would run one at a time, and trust an old cache."""
    if app.config.nb_execution_mode == "cache":
        shutil.rmtree(app.config.nb_execution_cache_path, ignore_errors=True)
        cache = get_cache(app.config.nb_execution_cache_path)
        paths = {
            path.stem: path
            for path in sorted(Path(app.srcdir).glob("book/*/*.ipynb"))
        }
        for path in (dict.fromkeys(FIRST) | paths).values():
            cache.add_nb_to_project(str(path))
        getLogger(__name__).info(
            "running the notebooks, which takes a few minutes"
        )
        # One that fails is run again when its page is read, and reported then.
        load_executor("local-parallel", cache).run_and_cache(
            timeout=app.config.nb_execution_timeout
        )


def say_how_to_run(app, doctree):
    if Path(app.env.doc2path(app.env.docname)).suffix == ".ipynb":
        url = app.config.html_theme_options.get("repository_url")
        source = f"firstpassage[notebook] @ git+{url}" if url else ".[notebook]"
        note = nodes.paragraph(
            text="To run this page, download it as a notebook from the top bar. "
        )
        note += nodes.Text(
            "Install the package with " if url else "In a clone, run "
        )
        note += nodes.literal(text=f'pip install "{source}"')
        note += nodes.Text(". Then open it, in any folder, with ")
        note += [nodes.literal(text="jupyter lab"), nodes.Text(".")]
        doctree.next_node(nodes.section).append(
            nodes.container("", note, classes=["run-it"])
        )


def fold_solutions(app, doctree):
    """Put the code cell that follows a solution's prose into the same fold."""
    for solution in list(doctree.findall(nodes.admonition)):
        if "solution" in solution["classes"]:
            cell = solution.next_node(descend=False, siblings=True)
            cell.parent.remove(cell)
            solution.append(cell)


def add_sliders(app, page, template, context, doctree):
    if 'class="sliders"' in context.get("body", ""):
        if "printed_years" in context["body"]:  # curves, and not a table
            (static := Path(app.outdir, "_static")).mkdir(exist_ok=True)
            shutil.copy(files("plotly") / "package_data/plotly.min.js", static)
            app.add_js_file("plotly.min.js", defer="defer")
        app.add_js_file("sliders.js", defer="defer")


def setup(app):
    app.connect("config-inited", configure, priority=100)
    app.connect("builder-inited", run_notebooks)
    app.connect("doctree-read", say_how_to_run)
    app.connect("doctree-read", fold_solutions)
    app.connect("html-page-context", add_sliders)
    return {"parallel_read_safe": True}
