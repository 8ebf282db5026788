// The catch-history model, as docs/catch-history.md gives it, for one fleet and one swept-area survey.
// It is written to be quick in TMB: curves of length are turned into curves of age once, not in every year.
#include <TMB.hpp>

template <class Type> vector<Type> logistic(const vector<Type> &size, Type l50, Type width) {
  return Type(1) / (Type(1) + exp((l50 - size) * (log(19.0) / width)));
}
template <class Type> Type softplus(Type x) { return logspace_add(Type(0), x); }
template <class Type> Type half_square(Type x) { return x * x / 2; }
template <class Type> Type student(Type x) { return 2.5 * log(1 + x * x / 4); }

template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(size); DATA_VECTOR(edges); DATA_VECTOR(weight); DATA_VECTOR(natural); DATA_VECTOR(maturity);
  DATA_VECTOR(in_fbar); DATA_VECTOR(ages); DATA_MATRIX(ramps); DATA_MATRIX(pooling); DATA_SCALAR(t0);
  DATA_VECTOR(landings); DATA_VECTOR(landings_sd); DATA_IVECTOR(landed_years);
  DATA_VECTOR(index); DATA_VECTOR(counted); DATA_IVECTOR(index_years); DATA_SCALAR(timing);
  DATA_MATRIX(shares); DATA_VECTOR(sample_sizes); DATA_IVECTOR(sampled_years);
  DATA_INTEGER(earlier); DATA_INTEGER(years); DATA_INTEGER(first_seen); DATA_INTEGER(first_recent);
  DATA_SCALAR(recruit_sd); DATA_VECTOR(earlier_catch); DATA_VECTOR(known_catchability);
  DATA_VECTOR(values); DATA_IVECTOR(free); DATA_IVECTOR(at); DATA_VECTOR(centre); DATA_VECTOR(prior_weight);
  PARAMETER_VECTOR(x);  // the logs of the free parameters, in Lengthwise's order

  vector<Type> p = values;
  for (int i = 0; i < x.size(); i++) p(free(i)) = exp(x(i));
  int next = 0;  // `at` gives each block's place, in the order of BLOCKS
  auto one = [&]() { return p(at(next++)); };
  Type linf = one(), k = one(), t0_shift = one(), young_cv = one(), old_cv = one(), fishery_l50 = one(),
       fishery_width = one(), survey_l50 = one(), survey_width = one(), m_factor = one(), steepness = one(),
       catchability = one(), index_sd = one(), unfished_recruits = one(), historical_f = one();
  const int count = ages.size(), classes = size.size(), last = count - 1, all = earlier + years;
  vector<Type> steps = p.segment(at(next), ramps.rows()), f = p.segment(at(next + 1), years);
  vector<Type> recruits = p.segment(at(next + 2), all);

  auto key = [&](double season) {
    matrix<Type> share(count, classes);
    for (int a = 0; a < count; a++) {
      Type grown = 1 - exp(k * (t0 + log(t0_shift) - ages(a) - season));
      Type mean = linf * (softplus(grown / 0.02) + 0.01) * 0.02;
      Type sd = mean * young_cv * exp(log(old_cv / young_cv) * mean / linf), before = 0;
      for (int l = 0; l < classes; l++) {
        Type below = l + 1 < classes ? pnorm((edges(l + 1) - mean) / sd) : Type(1);
        share(a, l) = below - before;
        before = below;
      }
    }
    return share;
  };
  const double season = asDouble(timing);
  matrix<Type> at_start = key(0), at_midyear = key(0.5);
  matrix<Type> at_survey = season == 0 ? at_start : season == 0.5 ? at_midyear : key(season);
  auto by_age = [](const matrix<Type> &share, const vector<Type> &curve) { return vector<Type>(share * curve.matrix()); };

  vector<Type> fishery = logistic(size, fishery_l50, fishery_width), mature = weight * maturity;
  vector<Type> seen = catchability * logistic(size, survey_l50, survey_width) * exp(by_age(ramps.transpose(), log(steps)));
  vector<Type> m = m_factor * by_age(at_midyear, natural), selected = by_age(at_midyear, fishery);
  vector<Type> landed = by_age(at_midyear, fishery * weight), spawning = by_age(at_start, mature);
  vector<Type> indexed = by_age(at_survey, seen * counted), mass = by_age(at_start, weight);
  matrix<Type> sampled(count, pooling.cols());
  sampled.setZero();
  for (int l = 0; l < classes; l++)
    for (int g = 0; g < pooling.cols(); g++)
      if (asDouble(pooling(l, g)) > 0) sampled.col(g) += at_survey.col(l) * (seen(l) * pooling(l, g));

  auto settled = [&](const vector<Type> &survival) {
    vector<Type> alive(count);
    alive(0) = 1;
    for (int a = 1; a < count; a++) alive(a) = alive(a - 1) * survival(a - 1);
    alive(last) /= 1 - survival(last);
    return alive;
  };
  Type unfished_ssb = unfished_recruits * (settled(exp(-m)) * spawning).sum(), nll = 0;
  vector<Type> total = historical_f * selected + m, survival = exp(-total), numbers = recruits(0) * settled(survival);
  vector<Type> ssb(all), biomass(years), catches(years), surveyed_stock(count);
  matrix<Type> surveyed(years, count);
  auto caught = [&](Type rate) { return rate * (numbers * (Type(1) - survival) / total * landed).sum(); };
  if (asDouble(earlier_catch(0)) > 0) nll += half_square(log(caught(historical_f) / earlier_catch(0)) / earlier_catch(1));
  surveyed_stock.setZero();
  for (int y = 0; y < all; y++) {
    const int t = y - earlier;
    ssb(y) = (numbers * spawning).sum();
    if (t >= 0) {
      total = f(t) * selected + m;
      survival = exp(-total);
      catches(t) = caught(f(t));
      biomass(t) = (numbers * mass).sum();
      surveyed.row(t) = numbers * exp(-timing * total);
      if (asDouble(f(t)) > 0) nll += half_square(softplus(log(f(t) / 1.5) / 0.1) / 3);
    }
    Type depletion = ssb(std::max(y - int(asDouble(ages(0))), 0)) / unfished_ssb;
    Type expected = unfished_recruits * 4 * steepness * depletion / (1 - steepness + depletion * (5 * steepness - 1));
    Type deviation = log(recruits(y) / expected);
    nll += half_square(y >= first_seen ? deviation / recruit_sd + recruit_sd / 2 : deviation / 0.2);
    if (y + 1 == all) break;
    vector<Type> alive = numbers * survival;
    numbers.tail(last) = alive.head(last);
    numbers(last) += alive(last);
    numbers(0) = recruits(y + 1);
  }

  for (int i = 0; i < landings.size(); i++) nll += half_square(log(landings(i) / catches(landed_years(i))) / landings_sd(i));
  for (int i = 0; i < index.size(); i++) {
    vector<Type> alive = surveyed.row(index_years(i));
    nll += half_square(log(index(i) / (alive * indexed).sum()) / index_sd) + log(index_sd / 1e-9);
    surveyed_stock += alive;
  }
  for (int i = 0; i < shares.rows(); i++) {
    vector<Type> expected = surveyed.row(sampled_years(i)) * sampled, observed = shares.row(i);
    expected = expected / expected.sum() + Type(1e-4);
    observed += Type(1e-4);
    nll += 8 * log(1 + sample_sizes(i) * (observed * (log(observed) - log(expected)) - observed + expected).sum() / 8);
  }
  Type per_f = (fishery * in_fbar).sum(), recent_f = f.tail(years - first_recent).mean() * per_f;
  nll += student(log(recent_f / (natural * in_fbar).sum() / 0.8));
  Type spawners_seen = (surveyed_stock * by_age(at_survey, seen * mature)).sum() / (surveyed_stock * by_age(at_survey, mature)).sum();
  nll += student(log(spawners_seen / known_catchability(0)) / known_catchability(1));
  nll += 0.5 * ((x - centre) * prior_weight).square().sum();

  vector<Type> log_biomass = log(biomass), log_ssb = log(vector<Type>(ssb.tail(years))), log_fbar = log(f * per_f + Type(1e-300));
  ADREPORT(log_biomass); ADREPORT(log_ssb); ADREPORT(log_fbar);
  return nll;
}
