title: firstpassage
author: The firstpassage contributors
copyright: "2026"
only_build_toc_files: true
repository:
  url: ""  # as https://github.com/OWNER/NAME; the repository and launch buttons then appear
  branch: main
# Without these, Sphinx crawls the virtual environment.
exclude_patterns: [".*", "_build", "src", "tests", "benchmarks", "data", "dist", "README.md", "CHANGELOG.md", "binder", "**/.ipynb_checkpoints"]

execute:
  execute_notebooks: cache  # which book/_ext/companion.py empties and fills for every build
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

html:
  use_multitoc_numbering: false

latex:
  use_jupyterbook_latex: false

sphinx:
  local_extensions: {companion: book/_ext}
  recursive_update: true
  config:
    # Jupyter Book's own list, less Thebe, whose script fails on every page; then ours.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_book_theme
      - sphinx_external_toc
      - sphinx_copybutton
      - sphinx_togglebutton
      - sphinx_design
      - sphinx_comments
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - companion
    language: en
    copybutton_selector: "div.highlight pre:not(.cell_output *)"
    copybutton_exclude: .gp, .go  # an example's prompts and output
    math_numfig: false  # or equations are numbered across the site, and not as the notebooks say
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js, find.js]
    html_theme_options:
      navbar_persistent: []  # or there are two search bars, and a dead menu button on phones
      use_fullscreen_button: false
    nb_render_markdown_format: myst
    nb_merge_streams: true
    myst_heading_anchors: 3
    myst_heading_slug_func: plain_markdown.anchor  # so that a link to a heading works in Jupyter too
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_use_ivar: false
    napoleon_custom_sections: [[Attributes, params_style]]
    default_role: literal
    add_module_names: true
