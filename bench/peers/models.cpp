// Two other models in plain C++, one path at a time: Heun's step for the drift with Milstein's term for the noise, and a
// histogram every 10 steps. That is a little less work than Ecosim's step. Usage: models grazing|stage-structure PATHS STEPS
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
template <int N, class Drift, class Noise> void run(std::array<double, N> start, double bin, long paths, long steps, Drift drift, Noise noise) {
  const double dt = .01, root = std::sqrt(dt);
  std::mt19937_64 g(1); std::normal_distribution<> normal; static long counts[N][256]; double sum = 0, n = 0;
  for (long p = 0; p < paths; p++) {
    auto x = start;
    for (long s = 1; s <= steps; s++) {
      auto a = drift(x), y = x, milstein = x;
      for (int i = 0; i < N; i++) {
        double w = root * normal(g); auto [b, slope] = noise(i, x[i]);
        y[i] += a[i] * dt + b * w; milstein[i] = .5 * b * slope * (w * w - dt);
      }
      auto end = drift(y);
      for (int i = 0; i < N; i++) x[i] = y[i] + .5 * dt * (end[i] - a[i]) + milstein[i];
      if (s % 10) continue;
      n++, sum += x[0];
      for (int i = 0; i < N; i++) counts[i][std::clamp(int(x[i] / bin), 0, 255)]++;
    }
  }
  printf("mean %.3f (%ld)\n", sum / n, counts[0][100]);
}
int main(int, char** v) {
  if (!strcmp(v[1], "grazing")) {
    run<2>({1000, 500}, 12, atol(v[2]), atol(v[3]), [](auto x) {
      return std::array{.8 * x[0] * (1 - x[0] / 3000) - 1.2 * x[1] * (1 - std::exp(-.001 * x[0])), x[1] * (-1.1 + 1.5 * (1 - std::exp(-.001 * x[0])))};
    }, [](int, double x) { return std::pair{.05 * x, .05}; });
    return 0;
  }
  static const double rest[] = {10.58229285, 14.37303145, 2.38999835, 4.11677118};
  run<4>({1, 1, 1, 1}, .1, atol(v[2]), atol(v[3]), [](auto x) {
    double met = .15 * x[1] * x[3] / (1 + .2 * x[1] + .2 * x[3]);
    return std::array{.97 * x[1] - x[0] * (.03 * x[0] + 1), .9 * x[0] - met - x[1] * (.1 + .03 * x[1]), .8 * x[3] - x[2] * (.9 + .2 * x[2]), .8 * x[2] + met - x[3] * (.1 + .2 * x[3])};
  }, [](int i, double x) { return std::pair{.01 * x * (x - rest[i]), .01 * (2 * x - rest[i])}; });
}
