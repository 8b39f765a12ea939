from scripts import europe_study


def test_the_study_finds_the_main_results_of_goes_et_al_in_hmsl(data, tmp_path, capsys):
    results = europe_study.study(data)
    found = results["HMSL"]

    # Table 1 bounds the ratio of thermal anomalies; figure 4 shows P and S agreeing only with anelasticity.
    slope = found["velocity"].thermo.velocity_ratio().slope
    assert ((slope > 1.3) & (slope < 2.05)).all()
    with_q, without = (found[key].thermo.agreement() for key in ("waves", "elastic"))
    assert (with_q.rms.sel(depth=[100, 150, 200]) < 150).all()
    assert (without.bias > with_q.bias).all()
    assert with_q.bias.idxmax() == 55

    europe_study.report(results, tmp_path)
    assert capsys.readouterr().out.count("| HMSL P |") == 2
    assert len(list(tmp_path.glob("*.png"))) == 2
