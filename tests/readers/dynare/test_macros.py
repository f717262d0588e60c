import pytest

from idcheck.readers.dynare.syntax.macro_values import Interpreter, written


# The results are those of Dynare 5.3's preprocessor.
@pytest.mark.parametrize(
    ("expression", "result"),
    [
        ("-2^2", "-4"),
        ("1/3", "0.333333333333333"),
        ("true == 1", "false"),
        ("1 || undefined", "true"),
        ("[1:3]", "[[1, 2, 3]]"),
        ("6:-2.1:-1", "[6, 3.9, 1.8, -0.3]"),
        ("0:0.1:0.3", "[0, 0.1, 0.2]"),
        ("[1,2,2]|[2,3,3]", "[1, 2, 2, 3]"),
        ("[1,2,3]&[3,1,1]", "[3, 1, 1]"),
        ("[1,2,3]-[2]", "[1, 3]"),
        ("[(j,i+1) for (i,j) in (1:2)*(1:2) when i<j]", "[(2, 2)]"),
        ("[i in 1:5 when mod(i,2)==0]", "[2, 4]"),
        ("mod(-5,3)", "-2"),
        ("round(-2.5)", "-3"),
        ('(real)"1"+2', "3"),
        ("(array)5+(array)6", "[5, 6]"),
        ('"a" in ["a"]', "true"),
        ("s[2:3]", "el"),
        ("v[1,3]", "[4, 6]"),
        ("sum(v)", "15"),
        ("defined(zz)", "false"),
        ("isboolean(0)", "false"),
    ],
)
def test_expressions(expression, result):
    macros = Interpreter()
    macros.define('s = "hello"')
    macros.define("v = [4, 5, 6]")
    assert written(macros.value(expression)) == result


def test_definitions_from_the_command_line(read, text):
    source = text('@#ifndef n\n@#define n = 1\n@#endif\n@#if rule == "x"\nb = @{n};\n@#endif\na = 0;')
    assert read(source, defines={"rule": "x"}).values["b"] == 1
    assert read(source, defines={"rule": '"x"', "n": "2+1"}).values["b"] == 3
    assert read('// --+ options: -Dn=4 -Drule="x" +--\n' + source).values["b"] == 4


def test_a_range_in_brackets_is_a_range_where_no_array_could_stand(read, text):
    older = "a = 0; b = 0;\n@#for i in [1:3]\nb = b + 1@{i};\n@#endfor"
    assert read(text(older)).values["b"] == 11 + 12 + 13
    nested = "a = 0; b = 0;\n@#for row in [1:3]\nb = b + @{length(row)};\n@#endfor"
    assert read(text(nested)).values["b"] == 3


def test_a_definition_without_effect_is_noted(read, text):
    model = read(text("@#define n = 1\na = 0; b = @{n};"), defines={"n": "2", "typo": "1"})
    assert model.values["b"] == 1
    assert "-D n is overridden by the @#define at model.mod:4" in model.notes[0]
    assert "-D typo has no effect" in model.notes[1]


def test_a_fault_keeps_its_file_and_line(refusal, text):
    loop = '@#for i in 1:3\n// @{undefined}\n@#include "part.inc"\n@#endfor\n'
    part = "@#if i == 3\n\na = 1 +* 2;\n@#endif"
    assert refusal(text(loop), {"part.inc": part}).startswith("part.inc:3: syntax error at '*'")
    assert refusal(text(loop + "a = ;"), {"part.inc": "\n\n"}).startswith("model.mod:8: syntax error")


@pytest.mark.parametrize(
    ("code", "says"),
    [
        ("@#if 1", "never closed"),
        ("@#endfor", "belongs to no @#for"),
        ("@#defin x = 1", "did you mean 'define'"),
        ("a = @{n};", "-D n=VALUE"),
        ("a = @{1;", "never closed"),
        ('@#define x = 1 + "a"', "'+' cannot take the real '1' and the string 'a'"),
        ("@#define x = [1, 2][3]", "out of range"),
        ("@#define x = 1/0", "has no value"),
        ("@#define x = 'a'", "syntax error"),
        ('@#define x = __import__("os")', "unknown macro function"),
        ('@#include "absent.inc"', "not found"),
        ('@#error "choose a rule"', "choose a rule"),
    ],
)
def test_faults(refusal, text, code, says):
    message = refusal(text(code))
    assert message.startswith("model.mod:4: ")
    assert says in message
