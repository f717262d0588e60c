"""A mixture as the files that a user would write."""

import re


def _statement(name, value):
    """Write stderr(e) and corr(e,u) as the shocks block does."""
    kind, _, about = name.rstrip(")").partition("(")
    return f"var {about}; stderr {value};" if kind == "stderr" else f"corr {about} = {value};"


def _block(name, lines):
    return [f"{name};", *lines, "end;"] if lines else []


def _steady_state(mixture):
    steps = [*mixture.computed["steady"].items(), *((law.variable, law.steady) for law in mixture.laws)]
    local = mixture.computed["local"]
    lines = [f"{name} = {re.sub(r'l[0-9]+', lambda found: local[found[0]], text)};" for name, text in steps]
    return [re.sub(r"cubic_root\((.*)\);", r"fzero(@(z) z^3 + z - \1, 0.5);", line) for line in lines]


def _steady_state_file(mixture):
    levels = [*mixture.variables, *(f"log({name})" for name in mixture.logged)]
    return [
        "function [ys, params, check] = mixed_steadystate(ys, exo, M_, options_)",
        "for k = 1:M_.param_nbr, eval([M_.param_names{k} ' = M_.params(k);']); end",
        *_steady_state(mixture),
        "params = M_.params; check = 0;",
        "for k = 1:M_.param_nbr, params(k) = eval(M_.param_names{k}); end",
        f"ys = [{'; '.join(levels)}];",
    ]


def _equations(mixture):
    lines = [f"#{name} = {text};" for name, text in mixture.computed["local"].items()]
    tagged = [f"[name='{law.variable}'] {law.equation};" for law in mixture.laws]
    opening = "model(linear)" if mixture.linear and mixture.seed % 2 else "model"
    if not mixture.decoy:
        return _block(opening, lines + tagged)
    *kept, last = tagged
    name = mixture.variables[-1]
    decoy = f"[name='{name}'] {name} = {mixture.decoy}*x0;"
    return _block(opening, [*lines, *kept, decoy]) + _block(f"model_replace('{name}')", [last])


def _estimation(mixture):
    entries = [
        ", ".join(
            map(
                str, [name.replace("(", " ").rstrip(")"), mixture.values[name], *mixture.bounds.get(name, ())]
            )
        )
        + ";"
        for name in mixture.estimated
    ]
    moments = ["*".join(f"{y}(-{lag})" if lag else y for y, lag in each) + ";" for each in mixture.moments]
    responses = [f"var {y}; varexo {e}; periods {period}; values 1;" for y, e, period in mixture.responses]
    lines = _block("estimated_params", entries) + _block("matched_moments", moments)
    lines += _block("matched_irfs", responses)
    if mixture.has("prefilter"):
        lines.append("options_.prefilter = 1;")
    return lines


def write(mixture, folder, levels):
    """Return the path of the .mod file. `levels` are the guesses of a model without a closed form."""
    values = dict(mixture.values)
    if "tiny" in values:  # the rank is the same for almost every value
        values["tiny"] = f"1e-{(12, 20, 30, 45)[mixture.seed // 22 % 4]}"
    plain = {name: value for name, value in values.items() if "(" not in name} | mixture.computed[
        "calibration"
    ]
    lines = [f"var{'(log)' if name in mixture.logged else ''} {name};" for name in mixture.variables]
    lines += [f"varexo {' '.join(mixture.shocks + mixture.silent)};"]
    lines += [f"parameters {' '.join([*plain, *mixture.computed['steady']])};"]
    lines += [f"{name} = {value};" for name, value in plain.items()]
    lines += _equations(mixture)
    if mixture.has("steady_state_file", "solver"):
        (folder / "mixed_steadystate.m").write_text("\n".join(_steady_state_file(mixture)))
    elif mixture.has("steady_state_model"):
        lines += _block("steady_state_model", _steady_state(mixture))
    elif not mixture.linear:
        lines += _block("initval", [f"{name} = {level:.3f};" for name, level in levels.items()])
    lines.append(f"varobs {' '.join(mixture.varobs)};")
    lines += _block("shocks", [_statement(name, value) for name, value in values.items() if "(" in name])
    (folder / "mixed.mod").write_text("\n".join(lines + _estimation(mixture)) + "\n")
    return folder / "mixed.mod"
