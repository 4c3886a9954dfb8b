// Appendix A of Liqokeli (2020) in the paper's own symbols, with its misprints corrected, for
// Dynare to solve independently. It writes impulse_responses.csv.
// From a copy of this folder: octave --eval "dynare semi_structural"
var c cbar chat dcbar y ybar yhat dybar pie pi_e pi_e4 pi_T pi_T4 i i1Y TP rf rfbar r rbar rhat
    z zbar dzbar zhat uz uzbar duzbar uzhat uzhat_e SP SPbar SPhat ds dshat
    yhat_us pi_e_us i1Y_us r_us rbar_us rhat_us;
varexo credit_gap credit_trend credit_growth output_gap output_trend output_growth inflation expected
    target policy_rate term_premium risk_free_trend rate_trend reer_trend reer_growth reer_gap
    usd_trend usd_growth usd_gap usd_expected premium premium_trend depreciation foreign_gap
    us_expected us_yield us_rate_trend;

// In deviations from the balanced path, so steady states drop out.
model(linear);
c = cbar + chat;
chat = 0.85*chat(-1) + 0.3*yhat(-1) - 0.2*rhat + 0.2*dshat + credit_gap;
cbar = cbar(-1) + dcbar/4 + credit_trend;
dcbar = 0.95*dcbar(-1) + 0.05*dybar + credit_growth;
y = ybar + yhat;
yhat = 0.6*yhat(-1) + 0.1*yhat(+1) - 0.15*rhat + 0.2*yhat_us - 0.03*zhat(-1) - 0.05*dshat + 0.15*credit_gap + output_gap;
ybar = ybar(-1) + dybar/4 + output_trend;
dybar = 0.95*dybar(-1) + output_growth;
pie = 0.7*pi_e + 0.3*pie(-1) + 0.25*yhat - 0.1*(zhat - zhat(-1)) + 0.1*dshat + inflation;
pi_e = 0.7*pie(+1) + 0.3*pie(-1) + expected;
pi_e4 = (pi_e + pi_e(+1) + pi_e(+2) + pi_e(+3))/4;
pi_T = 0.95*pi_T(-1) + target;
pi_T4 = (pi_T(+1) + pi_T(+2) + pi_T(+3) + pi_T(+4))/4;
i = 0.75*i(-1) + 0.25*(rfbar + pi_T(+1) + 1.5*(pi_e4 - pi_T4) + 0.3*yhat) + policy_rate;
i1Y = (i(-1) + i + i(+1) + i(+2))/4 + TP;
TP = 0.8*TP(-1) + term_premium;
rf = i - pi_e;
rfbar = 0.95*rfbar(-1) + risk_free_trend;
r = (rf(-1) + rf + rf(+1) + rf(+2))/4 + TP;
rbar = 0.95*rbar(-1) + rate_trend;
rhat = r - rbar;
z = zbar + zhat;
zbar = zbar(-1) + dzbar/4 + reer_trend;
dzbar = 0.9*dzbar(-1) + reer_growth;
zhat = 0.6*uzhat + reer_gap;
uz = uzbar + uzhat;
uzbar = uzbar(-1) + duzbar/4 + usd_trend;
duzbar = 0.9*duzbar(-1) + usd_growth;
uzhat = uzhat_e + (rhat - rhat_us - SPhat)/4 + usd_gap;
uzhat_e = 0.6*uzhat(+1) + 0.4*uzhat(-1) + usd_expected;
SP = 0.7*SP(-1) + 0.3*SPbar + premium;
SPbar = duzbar(+1) + (rbar - rbar_us) + premium_trend;
SPhat = SP - SPbar;
ds = depreciation;
dshat = 0.6*dshat(-1) + 0.4*(ds - (pi_T - duzbar)/4);
yhat_us = 0.85*yhat_us(-1) + foreign_gap;
pi_e_us = 0.8*pi_e_us(-1) + us_expected;
i1Y_us = 0.85*i1Y_us(-1) + 0.15*rbar_us + us_yield;
r_us = i1Y_us - pi_e_us;
rbar_us = 0.95*rbar_us(-1) + us_rate_trend;
rhat_us = r_us - rbar_us;
end;

M_.Sigma_e = eye(M_.exo_nbr);
stoch_simul(order=1, irf=12, nograph, noprint, nomoments, nodecomposition);

verbatim;
ours = {'credit', 'credit_gap', 'output', 'output_gap', 'inflation', 'one_year_yield', 'reer', 'usd'};
theirs = {'c', 'chat', 'y', 'yhat', 'pie', 'i1Y', 'z', 'uz'};
file = fopen('impulse_responses.csv', 'w');
for s = 1:M_.exo_nbr
  for v = 1:numel(ours)
    path = oo_.irfs.([theirs{v} '_' M_.exo_names{s}]);
    fprintf(file, '%s,%s%s\n', M_.exo_names{s}, ours{v}, sprintf(',%.9g', round(path * 1e8) / 1e8 + 0));
  end
end
fclose(file);
end;
