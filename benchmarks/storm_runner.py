"""Runs stormpy from file to number. As a script: `storm_runner.py FILE TIME` prints the unreliability."""

import sys


def storm_unreliability(path: str, time: float, *, reductions: bool = True) -> float:
    import stormpy
    import stormpy.dft as storm

    load = storm.load_dft_json_file if path.endswith(".json") else storm.load_dft_galileo_file
    environment = storm.DftEnvironment()
    environment.analysis_environment.use_modularisation = reductions
    environment.model_builder_environment.use_symmetry_reduction = reductions
    properties = stormpy.parse_properties(f'Pmin=? [F<={time!r} "failed"]')
    relevant = None if reductions else storm.compute_relevant_events(properties, additional_relevant_names=["all"])
    tree = storm.prepare_for_analysis(load(path))
    return float(storm.analyze_dft(tree, properties, relevant_events=relevant, environment=environment)[0])


if __name__ == "__main__":
    print(storm_unreliability(sys.argv[1], float(sys.argv[2])))
