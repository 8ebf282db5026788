// The survey-landings model with constant growth, as docs/model.md gives it, for timing against TMB.
// It is written to be quick there: growth is banded, the gamma distribution is integrated from its
// density (the derivative of pgamma is slow), and nothing that is the same in every year is repeated.
#include <TMB.hpp>

const double NODES[] = {0.069431844202974, 0.330009478207572, 0.669990521792428, 0.930568155797026};
const double WEIGHTS[] = {0.173927422568727, 0.326072577431273, 0.326072577431273, 0.173927422568727};

template <class Type> vector<Type> logistic(const vector<Type> &size, Type l50, Type width) {
  return Type(1) / (Type(1) + exp((l50 - size) * (log(19.0) / width)));
}

// The chances of growing by 0, 1, ... classes, for animals spread evenly within theirs.
template <class Type> vector<Type> jumps(Type shape, Type scale, double width, int band, const matrix<Type> &decay) {
  vector<Type> chance(band + 1);
  chance.setZero();
  Type constant = -lgamma(shape) - shape * log(scale), z = width / scale, term = 1 / (shape + 1), sum = term;
  for (int n = 2; n < 20; n++) sum += term *= z / (shape + Type(n));  // the density is singular at 0, so use a series
  chance(1) = exp(constant + shape * log(width) - z) * sum;
  for (int d = 1; d < band; d++)
    for (int q = 0; q < 4; q++) {
      Type mass = exp(constant + (shape - 1) * log((d + NODES[q]) * width) - decay(d, q));
      chance(d) += mass * (width * WEIGHTS[q] * (1 - NODES[q]));
      chance(d + 1) += mass * (width * WEIGHTS[q] * NODES[q]);
    }
  chance(0) = 1 - chance.sum();
  return chance;
}

template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(size); DATA_VECTOR(weight); DATA_VECTOR(natural); DATA_VECTOR(maturity); DATA_VECTOR(in_fbar);
  DATA_VECTOR(landings); DATA_VECTOR(discards); DATA_VECTOR(survey); DATA_VECTOR(swept);
  DATA_MATRIX(shares); DATA_IVECTOR(pooled_into);
  DATA_VECTOR(centre); DATA_VECTOR(prior_weight); DATA_VECTOR(sds);
  DATA_SCALAR(sample_size); DATA_SCALAR(timing); DATA_INTEGER(band);
  PARAMETER_VECTOR(x);  // the logs, in Lengthwise's order

  const int classes = size.size(), years = landings.size(), history = x.size() - 13 - 2 * years;
  const double width = asDouble(size(1) - size(0));
  vector<Type> p = exp(x), log_f = x.segment(13, years), log_r = x.tail(history + years);
  Type linf = p(0), k = p(1), spread = p(2), linf_spread = p(3), catchability = p(12);
  vector<Type> fishery = logistic(size, p(6), p(7)), seen = logistic(size, p(8), p(9)) * catchability;
  vector<Type> kept = logistic(size, p(10), p(11)) * weight, thrown = weight - kept;

  matrix<Type> decay(band, 4), grows(classes, band + 1);
  for (int d = 1; d < band; d++)
    for (int q = 0; q < 4; q++) decay(d, q) = (d + NODES[q]) * width / spread;
  vector<Type> arriving(classes);
  Type shape = p(4) / p(5), constant = -lgamma(shape) - shape * log(p(5)), rate = (1 - exp(-k)) / spread;
  for (int l = 0; l < classes; l++) {
    Type z = (linf - size(l)) / linf_spread;
    Type room = linf_spread * (z + dnorm(z, Type(0), Type(1)) / pnorm(z));
    vector<Type> chance = jumps(room * rate, spread, width, band, decay);
    for (int d = band; l + d >= classes; d--) chance(d - 1) += chance(d);  // the last class takes the tail
    grows.row(l) = chance;
    arriving(l) = 0;
    for (int q = 0; q < 4; q++) {
      Type at = size(l) + (NODES[q] - 0.5) * width;
      arriving(l) += WEIGHTS[q] * exp(constant + (shape - 1) * log(at) - at / p(5));
    }
  }
  arriving /= arriving.sum();

  Type nll = 0;
  vector<Type> numbers = exp(log_r(0)) * arriving, biomass(years), ssb(years), fishing, total, survival;
  for (int step = 0; step < history + years; step++) {
    const int t = step - history;
    if (step == 0 || t > 0) {
      fishing = p(13 + std::max(t, 0)) * fishery;
      total = fishing + natural;
      survival = exp(-total);
    }
    for (int l = 0; step == 0 && l < classes; l++) {  // the oldest recruitment has been arriving for ever
      numbers(l) /= 1 - survival(l) * grows(l, 0);
      Type alive = numbers(l) * survival(l);
      for (int d = 1; d <= band && l + d < classes; d++) numbers(l + d) += alive * grows(l, d);
    }
    if (t >= 0) {
      vector<Type> caught = numbers * fishing / total * (Type(1) - survival), counted = numbers * seen;
      if (asDouble(timing) > 0) counted *= exp(-timing * total);
      Type count = counted.sum();
      vector<Type> misses(3), expected(shares.cols());
      misses << log(landings(t) / (caught * kept).sum()), log(discards(t) / (caught * thrown).sum()),
          log(survey(t) / (count * swept(t)));
      nll += 0.5 * (misses / sds.head(3)).square().sum();
      expected.setZero();
      for (int l = 0; l < classes; l++) expected(pooled_into(l)) += counted(l);
      for (int g = 0; g < expected.size(); g++) {
        Type observed = shares(t, g) + 1e-4, fitted = expected(g) / count + 1e-4;
        nll += sample_size * (observed * (log(observed) - log(fitted)) - observed + fitted);
      }
      biomass(t) = (numbers * weight).sum();
      ssb(t) = (numbers * weight * maturity).sum();
    }
    if (t == years - 1) break;
    vector<Type> next = exp(log_r(step + 1)) * arriving;
    for (int l = 0; l < classes; l++) {
      Type alive = numbers(l) * survival(l);
      for (int d = 0; d <= band && l + d < classes; d++) next(l + d) += alive * grows(l, d);
    }
    numbers = next;
  }
  nll += 0.5 * ((log_f.tail(years - 1) - log_f.head(years - 1)) / sds(3)).square().sum();
  nll += 0.5 * ((log_r - log_r.mean()) / sds(4)).square().sum();
  nll += 0.5 * ((x - centre) * prior_weight).square().sum();

  vector<Type> log_biomass = log(biomass), log_ssb = log(ssb), log_fbar = log_f + log((fishery * in_fbar).sum());
  ADREPORT(log_biomass); ADREPORT(log_ssb); ADREPORT(log_fbar);
  return nll;
}
