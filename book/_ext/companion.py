"""What the book needs from Sphinx beyond its settings: running, hosting and downloading it."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.resources import files
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import execute
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from sphinx.errors import ConfigError, ExtensionError
from sphinx.util.logging import getLogger

# The longest go first. The second needs no kernels, and runs while the first compiles them.
FIRST = ("left-open", "assumptions", "history", "notes", "results", "own-data")


def configure(app, config):
    if os.environ.get("SAVED_OUTPUTS"):
        config.nb_execution_mode = "off"
    config.nb_execution_cache_path = str(Path(app.outdir).parent / "executed")
    options = config.html_theme_options
    url = options.get("repository_url")
    if url and not re.fullmatch(r"https?://[^/@]+/[^/]+/.+", url):
        raise ConfigError(
            "repository.url in _config.yml must be a web address, such as "
            f"https://github.com/OWNER/NAME, and not {url}"
        )
    options["use_repository_button"] = on_github = "//github.com/" in url
    binder = {
        "binderhub_url": "https://mybinder.org",
        "notebook_interface": "jupyterlab",
    }
    options["launch_buttons"] = binder if on_github else {}
    if url and not on_github:  # the theme refuses a host that it does not know
        options["repository_url"] = ""
        link = {
            "name": "Source repository",
            "url": url,
            "icon": "fa-brands fa-git-alt",
        }
        options["icon_links"] = [link]


def run_notebook(path, timeout):
    """None if it fails. It is then run again when its page is read, and reported."""
    book = nbformat.read(path, as_version=4)
    try:
        return execute(
            book, cwd=path.parent, timeout=timeout, record_timing=False
        )
    except (CellExecutionError, CellTimeoutError):
        return None
    except RuntimeError as error:  # in a cell, or as it starts
        message = f"the kernel died while running {path}: {error}"
        raise ExtensionError(message) from error


def run_notebooks(app):
    """Run them all afresh, side by side. Sphinx would take turns, and trust an old cache."""
    if app.config.nb_execution_mode != "cache":
        return
    shutil.rmtree(app.config.nb_execution_cache_path, ignore_errors=True)
    cache = get_cache(app.config.nb_execution_cache_path)
    found = {x.stem: x for x in sorted(Path(app.srcdir).glob("book/*/*.ipynb"))}
    paths = (dict.fromkeys(FIRST) | found).values()
    getLogger(__name__).info("running the notebooks, which takes a few minutes")
    run = partial(run_notebook, timeout=app.config.nb_execution_timeout)
    # Each worker takes the next notebook when it is free.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path, book in zip(paths, pool.map(run, paths), strict=True):
            if book:
                bundle = CacheBundleIn(book, str(path))
                cache.cache_notebook_bundle(bundle, check_validity=False)


def add_wheel(app):
    """Publish the package with the book, for a visitor who has no clone."""
    if Path(app.srcdir, "pyproject.toml").exists():
        command = [
            "hatchling",
            "build",
            "--target",
            "wheel",
            "-d",
            Path(app.outdir, "_static"),
        ]
        subprocess.run(
            [sys.executable, "-m", *command], cwd=app.srcdir, check=True
        )


def add_sliders(app, page, template, context, doctree):
    if 'class="sliders"' in context.get("body", ""):
        if "printed_years" in context["body"]:  # curves, and not a table
            (static := Path(app.outdir, "_static")).mkdir(exist_ok=True)
            shutil.copy(files("plotly") / "package_data/plotly.min.js", static)
            app.add_js_file("plotly.min.js", defer="defer")
        app.add_js_file("sliders.js", defer="defer")


def setup(app):
    for name in "plain_markdown", "terms", "reference", "search":
        app.setup_extension(name)
    app.connect("config-inited", configure, priority=100)
    app.connect("builder-inited", run_notebooks)
    app.connect("builder-inited", add_wheel)
    app.connect("html-page-context", add_sliders)
    return {"parallel_read_safe": True}
