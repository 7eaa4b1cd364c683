# The public names. Editors read this file, and so does `__init__.py`.
from . import published as published
from .assumptions import RatedFirm as RatedFirm
from .claims import Verdict as Verdict
from .judgement import compare as compare
from .judgement import judge as judge
from .judgement import refits as refits
from .judgement import support as support
from .judgement import verdict as verdict
from .plots import figure1 as figure1
from .plots import figure2 as figure2
from .plots import figure3 as figure3
from .reproduction import reproduce as reproduce
from .study import Study as Study
from .study import model as model
