"""The names of a study's folders and files, as paths with forward slashes."""

from typing import Literal

from replicate.about import DISTRIBUTION

Group = Literal["figure", "claim"]

# Inputs, below the study's root.
CONFIGS = "configs"
GOLDEN = "golden"
INPUT_FOLDERS = (CONFIGS, GOLDEN)
PAPER_CONFIG = f"{CONFIGS}/study.toml"
GAME_CONFIGS = f"{CONFIGS}/games"
TASK_CONFIGS: dict[Group, str] = {"figure": f"{CONFIGS}/figures", "claim": f"{CONFIGS}/claims"}

# Outputs, below the study's output folder. Every run writes those in BUILD.
BUILD = "build"
BUILD_TABLES = f"{BUILD}/data"
BUILD_MARKDOWN = f"{BUILD}/REPORT.md"
BUILD_HTML = f"{BUILD}/report.html"
BUILD_JSON = f"{BUILD}/report.json"
BUILD_JUNIT = f"{BUILD}/junit.xml"
BUILD_RECORD = f"{BUILD}/made.json"
PUBLISHED_FIGURES = "figures"
PUBLISHED_REPORT = "REPORT.md"
OUTPUT_FOLDERS = (BUILD, PUBLISHED_FIGURES)

FALLBACK_OUTPUT = f"{DISTRIBUTION}-report"  # the output folder of the shipped study
