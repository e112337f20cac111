"""Each mistake gets its diagnostic, at its place. In these sources `«»` marks what must be underlined."""

import pytest
from lark import Lark
from support import EXAMPLES, diagnostics_of, tree_of

from dftlang import limits
from dftlang.api.document import document_from_text
from dftlang.cli.rendering import excerpts_of, render
from dftlang.ir.distributions import Distribution
from dftlang.syntax.automaton import grammar_text

TOP = "toplevel T;\n"
AB = "\na lambda=1; b lambda=1;"
ABC = f"{AB} c lambda=1;"
MENDED = " «r» lambda=1 repair=1;"

ERRORS = [
    ("syntax", "unexpected '('", TOP + "T and a «(»b;" + AB),
    ("bad-value", "expected a distribution after '~'", TOP + "T prob=0.1; param p ~ «0.1»;"),
    ("bad-value", "unknown distribution 'lognorm'", TOP + "T prob=p; param p ~ «lognorm»(mean=1, ef=2);"),
    ("bad-value", "need their names", TOP + "T prob=p; param p ~ «lognormal(0.1, 3)»;"),
    ("bad-value", "do not give a lognormal", TOP + "T prob=p; param p ~ «lognormal(mean=0.1, stddev=3)»;"),
    ("bad-value", "not a distribution", TOP + "T prob=p; param p = «beta(1, 2)»;"),
    ("bad-value", "a histogram has its lower end", TOP + "T prob=p; param p ~ «histogram((0, 1), (1, 1))»;"),
    ("missing-attribute", "needs 'b'", TOP + "T prob=p; param p ~ «beta(1)»;"),
    ("out-of-range", "ef must be 1 or more", TOP + "T prob=p; param p ~ lognormal(mean=0.1, ef=«0.5»);"),
    ("out-of-range", "low <= mode <= high", TOP + "T prob=p; param p ~ «triangular(0, 1, 0.5)»;"),
    ("out-of-range", "bounds must rise", TOP + "T prob=p; param p ~ «histogram(1, (0.5, 1))»;"),
    ("arithmetic", "mean of 'p' is too large", TOP + "T prob=p; param p ~ «lognormal(mu=1, sigma=100)»;"),
    ("cycle", "p -> p", TOP + "T prob=p; param «p» ~ beta(p, 1);"),
    ("range", "an uncertain param", TOP + "T prob=0.1; param n ~ uniform(1, 3); a(1..«n») prob=0.1;"),
    ("syntax", "separate names", TOP + "T and a«,» b;" + AB),
    ("syntax", "expected a value", TOP + "T lambda=«;»"),
    ("syntax", "expected ')'", TOP + "T lambda=(1+2«;»"),
    ("syntax", "'5h' is not a number", TOP + "T lambda=«5h»;"),
    ("syntax", "quote is never closed", TOP + 'T and a «"»b;' + AB),
    ("syntax", "comment is never closed", TOP + "T lambda=1; «/»* note"),
    ("missing-semicolon", "missing ';'", "toplevel T«»\nT and a b;" + AB),
    ("missing-semicolon", "missing ';'", TOP + "T and a b«»" + AB),
    ("missing-semicolon", "missing ';'", TOP + "T and a G«» // note\nG or a b;" + AB),
    ("missing-semicolon", "missing ';'", TOP + "T and a b; a lambda=1«» b lambda=1;"),
    ("missing-semicolon", "missing ';'", TOP + "param x = 1«»\nT lambda=x;"),
    ("missing-semicolon", "missing ';'", TOP + "T lambda=x«»\nparam x = 1;"),
    ("missing-semicolon", "missing ';'", TOP + "mission 5«»\nT lambda=1;"),
    ("decimal-comma", "decimal comma", TOP + "T lambda=0«,»5;"),
    ("percent", "fraction: 0.5", TOP + "param p = «50%»; T prob=p;"),
    ("percent", "fraction: 0.05", TOP + "T prob=«5%»;"),
    ("percent", "fraction: 0.001", TOP + "T and a b; K class a b beta=«0.1 ％»;" + AB),
    ("stray-semicolon", "cuts 'T' off", TOP + "T and a«;» b;" + AB),
    ("stray-semicolon", "cuts 'T' off", TOP + "T 2of3 a«;»b c;" + ABC),
    ("stray-semicolon", "cuts 'T' off", TOP + 'T or«;»\n  a b label="x";' + AB),
    ("stray-semicolon", "cuts 'K' off", TOP + "T or a b; K class a«；» b beta=0.1;" + AB),
    ("stray-semicolon", "cuts 'P' off", TOP + "T or a; P pdep=0.5 b«;» a;" + AB),
    ("stray-semicolon", "cuts 'T' off", TOP + "G or b c; T and a«;» G;" + ABC),
    ("syntax", "a unit is a factor", TOP + "T shape=2 scale=500 «hours»;"),
    ("syntax", "remove the ';' before it", TOP + "T lambda=1; «dorm»=0;"),
    ("title-line", "title", "«Cooling system»\n" + TOP + "T lambda=1;"),
    ("title-line", "title", "«Cooling (draft), v2»\n" + TOP + "T lambda=1;"),
    ("empty", "no model", "«»// nothing yet"),
    ("undefined", "did you mean 'Pump'", TOP + "T or «Pmup»; Pump lambda=1;"),
    ("undefined", "did you mean 'Pump'", TOP + "T or «pump»; Pump lambda=1;"),
    ("undefined-param", "did you mean 'rate'", TOP + "param rate = 1; T lambda=«rte»;"),
    ("param-unset", "--set x=", TOP + "param «x»; T lambda=x;"),
    ("duplicate", "declared twice", TOP + "T lambda=1; «T» lambda=2;"),
    ("duplicate", "declared twice", TOP + "param x=1; param «x»=2; T lambda=x;"),
    ("duplicate", "more than once", TOP + "mission 1; «mission 2;» T lambda=1;"),
    ("cycle", "T -> G -> H -> T", TOP + "«T» or G; G or H; H and T a; a lambda=1;"),
    ("cycle", "x -> y -> x", TOP + "param «x»=y; param y=2*x; T lambda=x;"),
    ("cycle", "a tie has no outcome", TOP + "«T» por-excl a b; F fdep T b;" + AB),
    ("toplevel", "toplevel T;", "«»T and a b;" + AB),
    ("toplevel", "more than once", TOP + "«toplevel a;» T and a b;" + AB),
    ("unknown-kind", "did you mean 'pand'", TOP + "T «pnad» a b;" + AB),
    ("missing-inputs", "no inputs", TOP + "«T» and;"),
    ("missing-inputs", "at least one dependent", TOP + "T and a b; «F» fdep a;" + AB),
    ("vote-mismatch", "write 2of2", TOP + "T «2of3» a b;" + AB),
    ("vote-mismatch", "between 1 and 2", TOP + "T «vot3» a b;" + AB),
    ("repeated-input", "listed twice", TOP + "T 2of3 a b «a»;" + AB),
    ("no-output", "cannot stand here", TOP + "T and a b; F fdep a b; G fdep «F» a;" + AB),
    ("no-distribution", "no failure distribution", TOP + "«T» dorm=0;"),
    ("unknown-attribute", "did you mean 'lambda'", TOP + "T «lamda»=1;"),
    ("unknown-attribute", "no attribute 'dorm'", TOP + "T and a b «dorm»=0;" + AB),
    ("clashing-attributes", "'prob' cannot stand beside 'lambda'", TOP + "T lambda=0 «prob»=0.5;"),
    ("clashing-attributes", "'mean' cannot stand beside 'lambda'", TOP + "T prob=0.5 lambda=1 «mean»=1;"),
    ("clashing-attributes", "'phases' cannot stand beside 'prob'", TOP + "T prob=0.5 «phases»=2;"),
    ("clashing-attributes", "given twice", TOP + "T lambda=1 «lambda»=2;"),
    ("clashing-attributes", "always ages by usage", TOP + "T lambda=1 phases=2 aging=«calendar»;"),
    ("missing-attribute", "needs 'scale'", TOP + "T «shape»=2;"),
    ("missing-attribute", "write lambda=", TOP + "T «rate»=2;"),
    ("bad-value", "did you mean 'gamma'", TOP + "T dist=«gama»(1, 2);"),
    ("bad-value", "expected a number", TOP + 'T lambda=«"fast"»;'),
    ("bad-value", "'calendar' or 'usage'", TOP + "T shape=2 scale=1 aging=«old»;"),
    ("out-of-range", "between 0 and 1", TOP + "T prob=«1.5»;"),
    ("out-of-range", "between 0 and 1", TOP + "T belief=«-0.1»;"),
    ("out-of-range", "0 or more", TOP + "T lambda=«1-2»;"),
    ("out-of-range", "whole number", TOP + "T lambda=1 phases=«2.5»;"),
    ("out-of-range", "0 or more", TOP + "mission «-1»; T lambda=1;"),
    ("out-of-range", "low < high", TOP + "T dist=«uniform(2, 1)»;"),
    ("out-of-range", "deviations below 0", TOP + "T dist=«truncnormal(-50, 1)»;"),
    ("out-of-range", "must not fall", TOP + "T dist=table((1, 0.5), («2», 0.4));"),
    ("arithmetic", "division by zero", TOP + "T lambda=«1/0»;"),
    ("arithmetic", "not a finite number", TOP + "T lambda=«NaN»;"),
    ("arithmetic", "not a finite number", TOP + "T lambda=«inf»;"),
    ("arithmetic", "too large", TOP + "T lambda=«1e999»;"),
    ("arithmetic", "too large", TOP + "T lambda=«9^9^9»;"),
    ("arithmetic", "no real value", TOP + "T lambda=«sqrt(-1)»;"),
    ("unsupported", "replication", TOP + "T lambda=1 «repl»=3;"),
    ("unsupported", "phase-type", TOP + 'T «aph»="a.aph";'),
    ("unsupported", "rdep", TOP + "T and a b; R «rdep»=2 a b;" + AB),
    ("unsupported", "a tie has no outcome", TOP + "«T» por< a b; S seq c T; F fdep c b;" + ABC),
    ("shared-primary", "primary of both", TOP + "T and G H; G csp a b; «H» csp a c;" + ABC),
    ("belief-order", "'T' (pand)", TOP + "T pand a b; a lambda=1; «b» belief=0.1;"),
    ("belief-order", "'T' (sand)", TOP + "T sand a b; a lambda=1; «b» belief=0.1;"),
    ("belief-order", "'T' (spare)", TOP + "T csp a b; F fdep t b; «t» belief=0.1;" + AB),
    ("common-cause", "same distribution", TOP + "T and a b; «K» class a b beta=0.1; a lambda=1; b lambda=2;"),
    ("common-cause", "belief event 'a'", TOP + "T and a b; «K» class a b beta=0.1; a belief=0.1; b belief=0.1;"),
    ("common-cause", "add up to 1", TOP + "T and a b; K class a b alpha=«(0.5, 0.1)»;" + AB),
    ("common-cause", "at most 1 value", TOP + "T and a b; K class a b mgl=«(0.5, 0.1)»;" + AB),
    ("common-cause", "two classes", TOP + "T and a b c; K class a b beta=0.1; «L» class b c beta=0.1;" + ABC),
    ("common-cause", "holds basic events", TOP + "T and a b; «K» class a T beta=0.1;" + AB),
    ("limit", "outside the limit", TOP + "T lambda=«1e300»;"),
    ("limit", "phases", TOP + f"T lambda=1 phases=«{limits.PHASES + 1}»;"),
    ("missing-semicolon", "missing ';'", TOP + "T and a b; I insp3 a«»\nb phases=2 lambda=1; a lambda=1;"),
    ("missing-semicolon", "missing ';'", TOP + "T and a b«»\nI insp a period=3;" + AB),
    ("stray-semicolon", "cuts 'I' off", TOP + "T and a b; I insp a«;» b period=3 phases=2;" + AB),
    ("missing-attribute", "needs 'period'", TOP + "T lambda=1; I «insp» T first=1;"),
    ("missing-inputs", "needs members", TOP + "T lambda=1; «I» insp period=1;"),
    ("unknown-attribute", "'I' has no attribute", TOP + "T lambda=1; I insp3 T «repair»=1;"),
    ("out-of-range", "period must be above 0", TOP + "T lambda=1; I insp T period=«0»;"),
    ("out-of-range", "first must be 0 or more", TOP + "T lambda=1; I insp T period=1 first=«-1»;"),
    ("out-of-range", "a whole number", TOP + "T lambda=1; I insp T period=1 phases=«1.5»;"),
    ("out-of-range", "rate of a phase", TOP + "T lambda=1; I «2insp0» T;"),
    ("out-of-range", "repair must be 0 or more", TOP + "T lambda=1 repair=«-1»;"),
    ("out-of-range", "add up to 1.05", TOP + "T lambda=1 «cov»=0.95 res=0.1;"),
    ("out-of-range", "cov must be between", TOP + "T lambda=1 cov=«99»;"),
    ("arithmetic", "too large", TOP + "T lambda=1; I «insp1e999» T;"),
    ("limit", "5000 phases", TOP + "T lambda=1; I «5000insp1» T;"),
    ("bad-value", "neither a period nor a rate", TOP + "T lambda=1; I «2insp» T;"),
    ("clashing-attributes", "beside 'insp3'", TOP + "T lambda=1; I insp3 T «period»=3;"),
    ("clashing-attributes", "no first date", TOP + "T lambda=1; I 2insp4 T «first»=3;"),
    ("no-output", "its kind is insp", TOP + "T lambda=1; I insp3 T; J insp3 T «I»;"),
    ("unsupported", "repair crew (fcfs)", TOP + "T lambda=1 repair=1; R «fcfs» T;"),
    ("unsupported", "repair crew (ru_nd)", TOP + "T lambda=1 repair=1; R «ru_nd» T;"),
    ("unsupported", "replacement (2rep4)", TOP + "T lambda=1; R «2rep4» T;"),
    ("unsupported", "period=8760", TOP + "T lambda=1 «interval»=8760; I insp3 T;"),
    ("unsupported", "threshold above 1", TOP + "param k=2; T lambda=1 phases=3 «interval»=k; I insp3 T;"),
    ("unsupported", "repaired under the seq 'S'", TOP + "T and a G; S seq a G; G or b r;" + AB + MENDED),
    ("unsupported", "under the mutex 'M'", TOP + "T and a b; M mutex a b; F fdep r b;" + AB + MENDED),
    ("unsupported", "inspected under the sand 'T'", TOP + "T sand a b; I insp3 b; a lambda=1; «b» lambda=1;"),
    ("unsupported", "under the pdep 'P'", TOP + "T and a b; P pdep=0.5 r a;" + AB + MENDED),
    ("unsupported", "under the pdep 'P'", TOP + "T and b r; P pdep=0.5 a r;" + AB + MENDED),
    ("unsupported", "under the seq 'S'", TOP + "T or G H; G csp a b; H csp r b; S seq c G;" + ABC + MENDED),
    ("unsupported", "belief event 'b' stands", TOP + "T or a b; a lambda=1 repair=1; «b» belief=0.1;"),
    ("unsupported", "belief event 'T' stands", TOP + "«T» belief=0.1; I insp3 T;"),
    ("unsupported", "belief event 'T' has coverage", TOP + "T belief=0.1 «cov»=0.5;"),
    ("common-cause", "same inspections", TOP + "T and a b; «K» class a b beta=0.1; I insp3 a;" + AB),
    ("common-cause", "same repair rate", TOP + "T and a b; «K» class a b beta=0.1; a lambda=1; b lambda=1 repair=1;"),
    ("common-cause", "has coverage", TOP + "T and a b; «K» class a b beta=0.1; a lambda=1; b lambda=1 res=0.5;"),
]
WARNINGS = [
    ("never-restored", "has a fixed probability", TOP + "T prob=0.5 «repair»=1;"),
    ("never-restored", "never fails", TOP + "T or a b; «I» insp3 a b; a lambda=1; b lambda=0;"),
    ("all-transient", "never fails", TOP + "«T» lambda=5 res=1 interval=1;"),
    ("coverage-rounded", "only 1e-13", TOP + "T lambda=5 «cov»=1-1e-13;"),
    ("interval-ignored", "`Test insp T period=720;`", TOP + "T lambda=1 repair=1 «interval»=720;"),
    ("interval-ignored", "when its inspections say", TOP + "T lambda=1 «interval»=0.5; I insp3 T;"),
    ("interval-ignored", "never tested", TOP + "T or a b; I insp3 a; a lambda=1 interval=1; b lambda=1 «interval»=1;"),
    ("unreachable", "'I' has no effect", TOP + "T or a G; G or b; «I» insp3 G; a lambda=1; b prob=0.5;"),
    ("missing-semicolon", "last statement", TOP + "T lambda=1«»\n"),
    ("repeated-input", "listed twice", TOP + "T or a b «a»;" + AB),
    ("unreachable", "'G' has no effect", TOP + "T or a; «G» and a b;" + AB),
    ("no-output", "not an input", TOP + "T and a b «S»; S seq a b;" + AB),
    ("dorm-above-one", "faster while dormant", TOP + "T lambda=1 dorm=«3»;"),
    ("dorm-missing", "Storm assumes 1, DFTCalc 0", TOP + "T wsp a b; a lambda=1; «b» lambda=1;"),
    ("dorm-contradicts", "dorm decides", TOP + "T csp a b; a lambda=1; «b» lambda=1 dorm=0.5;"),
    ("spare-active", "active from the start", TOP + "T and G b; G csp a b; a lambda=1; «b» lambda=1;"),
    ("aging-unstated", "by the calendar", TOP + "T csp a b; a lambda=1; «b» shape=2 scale=1;"),
    ("aging-unstated", "clock waits", TOP + "T or b; S seq a b; a lambda=1; «b» shape=2 scale=1;"),
    ("priority-tie", "as in order", TOP + "«T» pand a b; F fdep c a b;" + ABC),
    ("priority-tie", "as out of order", TOP + "«T» por< a b; a prob=0.1; b prob=0.1;"),
    ("claim-tie", "'G' wins", TOP + "T and G H; G csp a c; «H» csp b c; F fdep a b;" + ABC),
    ("mutex-tie", "only one fail", TOP + "T or a b; «M» mutex a b; F fdep c a b;" + ABC),
    ("class-without-model", "as independent", TOP + "T and a b; «K» class a b;" + AB),
    ("common-cause-dormant", "while dormant", TOP + "T csp a b; «K» class a b beta=0.1;" + AB),
    ("seq-as-gate", "Storm gives a seq no output", TOP + "T «seq» a b;" + AB),
    ("seq-as-gate", "read as `sand`", TOP + "T or S c; S «seq» a b; F fdep c b;" + ABC),
    ("dorm-contradicts", "before its turn", TOP + "T sand a b; a lambda=1; «b» lambda=1 dorm=0.5;"),
    ("spare-active", "does not wait its turn", TOP + "T and G b; G sand a b; a lambda=1; «b» lambda=1;"),
    ("aging-unstated", "until its turn", TOP + "T sand a b; a lambda=1; «b» shape=2 scale=1;"),
    ("interval-ignored", "never tested", TOP + "T lambda=1e-6 «interval»=8760;"),
    ("interval-ignored", "never tested", TOP + "T lambda=0.01 «interval»=1;"),
    ("interval-ignored", "never tested", TOP + "param year=8760; T lambda=1e-6 phases=2 «interval»=year;"),
    ("prob-with-lambda", "never fails", TOP + "«T» lambda=1 prob=0;"),
    ("table-ends-early", "never fails", TOP + "T dist=«table((1, 0.5))»;"),
]
HINTS = [
    ("interval-ignored", "without an inspection", TOP + "T lambda=1 phases=3 «interval»=2;"),
    ("prob-with-lambda", "ever fails", TOP + "«T» lambda=1 prob=0.5;"),
    ("weibull-rate", "as in Storm", TOP + "T shape=2 «rate»=5;"),
    ("no-output", "not an input", TOP + "T and a b «F»; F fdep a b;" + AB),
]
CASES = [
    (severity, *case)
    for severity, cases in (("error", ERRORS), ("warning", WARNINGS), ("hint", HINTS))
    for case in cases
]


def unmarked(source):
    return source.replace("«", "").replace("»", "")


@pytest.mark.parametrize(("severity", "code", "words", "source"), CASES, ids=[f"{c[1]}: {c[2]}" for c in CASES])
def test_one_mistake_gives_one_diagnostic(severity, code, words, source):
    (diagnostic,) = diagnostics_of(unmarked(source))
    assert (diagnostic.severity, diagnostic.code) == (severity, code)
    assert words in f"{diagnostic.message} {diagnostic.hint}"
    start = source.index("«")
    assert (diagnostic.span.start, diagnostic.span.end) == (start, source.index("»") - 1)
    assert (diagnostic.line, diagnostic.column) == (
        source.count("\n", 0, start) + 1,
        start - source.rfind("\n", 0, start),
    )


@pytest.mark.parametrize(
    "source",
    [
        source
        for code, _, source in ERRORS
        if code in ("missing-semicolon", "stray-semicolon", "decimal-comma", "percent", "title-line", "unknown-kind")
    ],
)
def test_the_fix_mends_the_model(source):
    text = unmarked(source)
    _, span, replacement = diagnostics_of(text)[0].fixes[0]
    assert diagnostics_of(text[: span.start] + replacement + text[span.end :]) == ()


def test_one_run_reports_every_mistake_readably():
    text = "toplevel Top;\nTop or Pump Valv\nPump lambda=(2;\nValve lambda=1;\nValve prob=2;\nSeal prob=2;\n"
    document = document_from_text(text.replace("Valv\n", "Valv;\n"), "plant.dft")
    assert render(document.checked.diagnostics, excerpts_of(document)) == (
        "plant.dft:2:13: error[undefined]: 'Valv' is not declared\n"
        "    2 | Top or Pump Valv;\n"
        "      |             ^^^^\n"
        "      = did you mean 'Valve'?\n"
        "plant.dft:3:15: error[syntax]: expected ')' or ',', found ';'\n"
        "    3 | Pump lambda=(2;\n"
        "      |               ^\n"
        "      = close the bracket\n"
        "plant.dft:5:1: error[duplicate]: 'Valve' is declared twice\n"
        "    5 | Valve prob=2;\n"
        "      | ^^^^^\n"
        "    4 | Valve lambda=1;\n"
        "      | ----- first declared here\n"
        "      = rename or remove one\n"
        "plant.dft:6:11: error[out-of-range]: prob must be between 0 and 1, but is 2\n"
        "    6 | Seal prob=2;\n"
        "      |           ^\n"
        "      = give a value that is between 0 and 1\n"
    )


def test_the_caret_allows_for_wide_characters_and_names_cannot_drive_the_terminal():
    document = document_from_text('toplevel 系统; 系统 or "\x1b[2J";')
    _, line, caret, _ = render(document.checked.diagnostics, excerpts_of(document)).splitlines()
    assert "\x1b" not in line
    assert caret.index("^") == line.index('"') + 4


@pytest.mark.parametrize(
    "text",
    [
        "toplevel or; or and and mission; and lambda=1; mission lambda=1;",
        'toplevel toplevel; toplevel or param mission; "param" lambda=1; mission and param;',
        "toplevel T; T\nor\na\nb\n;\na\nlambda\n=\n1\n;b lambda=1;;",
        "toplevel T; T pand<= HS-1.x B'; HS-1.x lambda=1; B' lambda=1;",
        "toplevel T; T lambda=1; mission insp T period=1;",
        "toplevel insp; insp or period first; period lambda=1 repair=1; first lambda=1; unread lambda=1 cov=0.5;",
        "toplevel/* a; */T;T lambda=1// b;\n;",
        "toplevel T; T lambda=1 cov=1 res=0 repl=1 repair=0 interval=0 dorm=0.5;",
        'toplevel T; T 2of3 a b c; a lambda=1; b lambda=1; c lambda=1 label="a \\"b\\"; // c";',
    ],
)
def test_what_is_allowed_passes_in_silence(text):
    assert diagnostics_of(text) == ()


def test_arithmetic_on_params_in_any_order():
    tree = tree_of(
        "toplevel T; T lambda=-x^2 + 2*y - 4×2/4/2; mission 24*365; param y = (x + 1)**2; param x = sqrt(4);"
    )
    assert (tree.elements["T"].distribution, tree.mission) == (Distribution("exponential", (13.0,)), 8760)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.dft")), ids=lambda path: path.name)
def test_the_grammar_alone_reads_the_examples(path):
    text = path.read_text(encoding="utf-8")
    statements = sum(line.partition("//")[0].count(end) for line in text.splitlines() for end in ";{}")
    assert len(Lark(grammar_text(), parser="lalr").parse(text).children) == statements
