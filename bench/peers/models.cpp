// Two other models in plain C++, one path at a time: Heun's step for the drift with Milstein's term for the noise, and
// a histogram every 10 steps. That is a little less work than Ecosim's step.
// Usage: models grazing|stage-structure PATHS STEPS
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>

// `noise` gives a species' amplitude, and its derivative by that species.
template <int N, class Drift, class Noise>
void run(std::array<double, N> start, double bin_width, long paths, long steps, Drift drift, Noise noise) {
  const double dt = .01;
  const double root_dt = std::sqrt(dt);
  std::mt19937_64 generator(1);
  std::normal_distribution<> normal;
  static long counts[N][256];
  double sum = 0, samples = 0;

  for (long path = 0; path < paths; path++) {
    auto x = start;
    for (long step = 1; step <= steps; step++) {
      auto drift_at_start = drift(x);
      auto euler = x;
      auto milstein = x;
      for (int i = 0; i < N; i++) {
        double dw = root_dt * normal(generator);
        auto [amplitude, slope] = noise(i, x[i]);
        euler[i] += drift_at_start[i] * dt + amplitude * dw;
        milstein[i] = .5 * amplitude * slope * (dw * dw - dt);
      }
      auto drift_at_end = drift(euler);
      for (int i = 0; i < N; i++)
        x[i] = euler[i] + .5 * dt * (drift_at_end[i] - drift_at_start[i]) + milstein[i];

      if (step % 10 != 0)
        continue;
      samples++;
      sum += x[0];
      for (int i = 0; i < N; i++)
        counts[i][std::clamp(int(x[i] / bin_width), 0, 255)]++;
    }
  }

  // A count is printed, so that the compiler cannot drop the histograms.
  printf("mean %.3f (%ld)\n", sum / samples, counts[0][100]);
}

static void grazing(long paths, long steps) {
  auto drift = [](auto x) {
    return std::array{
        .8 * x[0] * (1 - x[0] / 3000) - 1.2 * x[1] * (1 - std::exp(-.001 * x[0])),
        x[1] * (-1.1 + 1.5 * (1 - std::exp(-.001 * x[0]))),
    };
  };
  auto noise = [](int, double x) { return std::pair{.05 * x, .05}; };
  run<2>({1000, 500}, 12, paths, steps, drift, noise);
}

static void stage_structure(long paths, long steps) {
  static const double equilibrium[] = {10.58229285, 14.37303145, 2.38999835, 4.11677118};
  auto drift = [](auto x) {
    double eaten = .15 * x[1] * x[3] / (1 + .2 * x[1] + .2 * x[3]);
    return std::array{
        .97 * x[1] - x[0] * (.03 * x[0] + 1),
        .9 * x[0] - eaten - x[1] * (.1 + .03 * x[1]),
        .8 * x[3] - x[2] * (.9 + .2 * x[2]),
        .8 * x[2] + eaten - x[3] * (.1 + .2 * x[3]),
    };
  };
  auto noise = [](int i, double x) {
    return std::pair{.01 * x * (x - equilibrium[i]), .01 * (2 * x - equilibrium[i])};
  };
  run<4>({1, 1, 1, 1}, .1, paths, steps, drift, noise);
}

int main(int, char** argv) {
  const long paths = atol(argv[2]);
  const long steps = atol(argv[3]);
  if (strcmp(argv[1], "grazing") == 0)
    grazing(paths, steps);
  else
    stage_structure(paths, steps);
}
