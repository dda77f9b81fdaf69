// The habitat model's mean time to R >= 0.5 in plain C++: stochastic Heun with a Brownian-bridge correction, run until
// the 95% interval is within the given share of the mean. Usage: passage DT PRECISION
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
int main(int, char** v) {
  const double dt = atof(v[1]), precision = atof(v[2]), P = .045 * .7, A = P * .0437, sd = std::sqrt(.01 * dt);
  const double d = 1.06, f = P * (.215 - .0437 * d), a = 2.65 - 2.65 * d / (898 * f), b = f / .215;
  std::mt19937_64 g(1); std::normal_distribution<> N; std::uniform_real_distribution<> U; double n = 0, m = 0, q = 0;
  do {
    double X = d / f, Y = a / b, gap = .5, t = 0;
    for (;; t += dt) {
      double w1 = 2.65 * dt + sd * N(g), w2 = -d * dt + sd * N(g), h = P * dt / (1 + A * X);
      double dx = X * (w1 - 2.65 / 898 * dt * X - Y * h), dy = Y * (w2 + .215 * X * h), X1 = X + dx, Y1 = Y + dy;
      h = P * dt / (1 + A * X1);
      X += .5 * (dx + X1 * (w1 - 2.65 / 898 * dt * X1 - Y1 * h)); Y += .5 * (dy + Y1 * (w2 + .215 * X1 * h));
      double u = f * X - d, w = b * Y - a, next = .5 - (u - d * std::log(f * X / d) + w - a * std::log(b * Y / a));
      double exponent = 2 * gap * next / (.01 * dt * (u * u + w * w));
      if (next <= 0 || (exponent < 14 && U(g) < std::exp(-exponent))) break;
      gap = next;
    }
    t += dt / 2, n++, m += t, q += t * t;
  } while (n < 1000 || 1.96 * std::sqrt((q / n - m * m / n / n) / n) > precision * m / n);
  printf("mean %.3f (%.0f paths)\n", m / n, n);
}
