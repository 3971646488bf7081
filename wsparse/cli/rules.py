"""`wsparse rules`: start a rule file, and see what its rules do."""

import argparse
import logging
import sys
from pathlib import Path

from wsparse.cli.options import Commands, add_reading_options, reading_options
from wsparse.corpus.formats.missing_tags import NEEDS_TAGS
from wsparse.corpus.formats.reading import read_sentences
from wsparse.errors import InputError, require
from wsparse.files import write_atomically
from wsparse.reports.terminal import print_table
from wsparse.resources import RULES_FOLDER

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("rules", help="start a rule file, or check one on a text")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    checking = actions.add_parser(
        "check", help="see what rules match, and with gold trees how well"
    )
    checking.add_argument("rules", metavar="RULES", help="a rule file, or a bundled name")
    checking.add_argument(
        "file", metavar="FILE", nargs="+", help="tagged text, with or without trees"
    )
    checking.add_argument("--rule", metavar="NAME", help="list arcs of this rule in context")
    checking.add_argument("--label", help="list gold arcs of this label that no rule offers")
    checking.add_argument(
        "--prior", action="store_true", help="compare the rules with the cross-lingual prior"
    )
    checking.add_argument("--rows", type=int, default=12, help="how long lists are (default: 12)")
    add_reading_options(checking)
    checking.set_defaults(run=check)
    starting = actions.add_parser("new", help="write a commented starter file")
    starting.add_argument("file", metavar="FILE", nargs="?", help="instead of standard output")
    starting.add_argument(
        "--whole-grammar",
        action="store_true",
        help="rules that parse by themselves, rather than correct the cross-lingual prior",
    )
    starting.set_defaults(run=new)


def check(options: argparse.Namespace) -> None:
    from wsparse.rules.checks.coverage import Coverage, chunk_summary
    from wsparse.rules.ruleset import load_rules

    rules = load_rules(options.rules)
    try:
        sentences = read_sentences(options.file, **reading_options(options))
    except InputError as error:
        if not error.cause.startswith(NEEDS_TAGS):
            raise
        cause = (
            "this text has no part-of-speech tags: check the rules on tagged text, such as a "
            "run's parsed.conllu. If it has tags, name its --format or --columns"
        )
        raise InputError(cause, error.source, error.line) from None
    if rules.program.chunks:
        require(
            not (options.rule or options.label or options.prior),
            "--rule, --label and --prior do not apply to chunks",
        )
        tables = [chunk_summary(rules, sentences)]
    elif options.prior:
        from wsparse.api.train import train

        require(not options.label, "--label lists gold arcs, so it does not go with --prior")
        parsed = train(sentences, prior=True).parse(sentences)
        coverage = Coverage(rules, parsed, max(1, options.rows))
        tables = [coverage.matches_of(options.rule, True) if options.rule else coverage.agreement()]
    else:
        coverage = Coverage(rules, sentences, max(1, options.rows))
        tables = [coverage.matches_of(options.rule)] if options.rule else []
        tables += [coverage.misses_of(options.label)] if options.label else []
        tables = tables or coverage.tables()
    for table in tables:
        print_table(table, sys.stdout)


def new(options: argparse.Namespace) -> None:
    name = "starter" if options.whole_grammar else "corrections"
    starter = (RULES_FOLDER / f"{name}.rules").read_text(encoding="utf-8")
    if options.file is None:
        print(starter, end="")
    elif Path(options.file).exists():
        raise InputError("this file exists already, and is left as it is", options.file)
    else:
        write_atomically(options.file, starter)
        log.info("wrote %s", options.file)
