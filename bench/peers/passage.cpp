// The habitat model's mean time to R >= 0.5 in plain C++: stochastic Heun with a Brownian-bridge correction, run until
// the 95% interval is within the given share of the mean. Usage: passage DT PRECISION
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>

int main(int, char** argv) {
  const double dt = atof(argv[1]);
  const double precision = atof(argv[2]);
  const double attack = .045 * .7;
  const double saturation = attack * .0437;
  const double sd = std::sqrt(.01 * dt);

  // The coefficients of R, which is zero at the equilibrium (d / f, a / b).
  const double d = 1.06;
  const double f = attack * (.215 - .0437 * d);
  const double a = 2.65 - 2.65 * d / (898 * f);
  const double b = f / .215;

  const double level = .5;
  const double least_paths = 1000;
  // Past this, the chance of an unseen crossing is under one in a million, and no number is drawn for it.
  const double largest_exponent = 14;

  std::mt19937_64 generator(1);
  std::normal_distribution<> normal;
  std::uniform_real_distribution<> uniform;
  double paths = 0, sum = 0, squares = 0;
  double mean, half_width;

  do {
    double x = d / f, y = a / b;
    double gap = level;
    double t = 0;
    for (;; t += dt) {
      double x_growth = 2.65 * dt + sd * normal(generator);
      double y_growth = -d * dt + sd * normal(generator);
      double caught = attack * dt / (1 + saturation * x);
      double dx = x * (x_growth - 2.65 / 898 * dt * x - y * caught);
      double dy = y * (y_growth + .215 * x * caught);
      double x_end = x + dx;
      double y_end = y + dy;
      caught = attack * dt / (1 + saturation * x_end);
      x += .5 * (dx + x_end * (x_growth - 2.65 / 898 * dt * x_end - y_end * caught));
      y += .5 * (dy + y_end * (y_growth + .215 * x_end * caught));

      // A bridge between two points below the level crosses it with the chance exp(-2 gap gap' / variance).
      double u = f * x - d;
      double w = b * y - a;
      double next_gap = level - (u - d * std::log(f * x / d) + w - a * std::log(b * y / a));
      double exponent = 2 * gap * next_gap / (.01 * dt * (u * u + w * w));
      if (next_gap <= 0 || (exponent < largest_exponent && uniform(generator) < std::exp(-exponent)))
        break;
      gap = next_gap;
    }

    t += dt / 2;
    paths++;
    sum += t;
    squares += t * t;
    mean = sum / paths;
    half_width = 1.96 * std::sqrt((squares / paths - mean * mean) / paths);
  } while (paths < least_paths || half_width > precision * mean);

  printf("mean %.3f (%.0f paths)\n", mean, paths);
}
