// Solves a body's poses, or a network of polar stations, with Ceres, from starting values near the truth.
// Usage: ceres_peer body|network FILE. CeresPeer.cs writes the file. Prints the seconds and the sum of squares.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <array>
#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace {

using Pose = std::array<double, 6>;  // A rotation vector, then an origin.
using Point = std::array<double, 3>;
enum Quantity { kDistance, kAzimuth, kElevation };

struct Reading {
  int body, sensor, point, quantity;
  double value, sigma;

  template <typename T>
  T Misfit(const T* sensor_pose, const T* target) const {
    const T back[3] = {-sensor_pose[0], -sensor_pose[1], -sensor_pose[2]};
    const T sight[3] = {target[0] - sensor_pose[3], target[1] - sensor_pose[4], target[2] - sensor_pose[5]};
    T p[3];
    ceres::AngleAxisRotatePoint(back, sight, p);
    const T flat = p[0] * p[0] + p[1] * p[1];
    if (quantity == kDistance) return (value - sqrt(flat + p[2] * p[2])) / sigma;
    if (quantity == kElevation) return (value - atan2(p[2], sqrt(flat))) / sigma;
    const T turn = value - atan2(p[1], p[0]);
    return (turn - 2 * M_PI * floor(turn / (2 * M_PI) + 0.5)) / sigma;
  }
};

struct OfNetwork {
  Reading reading;

  template <typename T>
  bool operator()(const T* sensor, const T* point, T* misfit) const {
    misfit[0] = reading.Misfit(sensor, point);
    return true;
  }
};

struct OfBody {
  Reading reading;
  Pose sensor;
  Point target;

  template <typename T>
  bool operator()(const T* body, T* misfit) const {
    const T local[3] = {T(target[0]), T(target[1]), T(target[2])};
    T placed[3], fixed[6];
    ceres::AngleAxisRotatePoint(body, local, placed);
    for (int i = 0; i < 3; ++i) placed[i] += body[3 + i];
    for (int i = 0; i < 6; ++i) fixed[i] = T(sensor[i]);
    misfit[0] = reading.Misfit(fixed, placed);
    return true;
  }
};

template <typename Row>
std::vector<Row> ReadRows(std::istream& in) {
  size_t count;
  in >> count;
  std::vector<Row> rows(count);
  for (Row& row : rows)
    for (double& number : row) in >> number;
  return rows;
}

double Solve(ceres::Problem& problem, ceres::LinearSolverType solver) {
  ceres::Solver::Options options;
  options.linear_solver_type = solver;
  options.logging_type = ceres::SILENT;
  options.initial_trust_region_radius = 1e12;  // The start is good, so the steps need no damping.
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return 2 * summary.final_cost;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::ifstream in(argv[2]);
  auto sensors = ReadRows<Pose>(in);
  auto points = ReadRows<Point>(in);
  auto bodies = ReadRows<Pose>(in);
  std::vector<std::vector<Reading>> readings(std::max<size_t>(bodies.size(), 1));
  for (const auto& r : ReadRows<std::array<double, 6>>(in))
    readings[r[0]].push_back({int(r[0]), int(r[1]), int(r[2]), int(r[3]), r[4], r[5]});

  const auto start = std::chrono::steady_clock::now();
  double squares = 0;
  if (std::string(argv[1]) == "body") {
    for (size_t i = 0; i < bodies.size(); ++i) {
      ceres::Problem problem;
      for (const Reading& r : readings[i]) {
        auto* cost = new ceres::AutoDiffCostFunction<OfBody, 1, 6>(new OfBody{r, sensors[r.sensor], points[r.point]});
        problem.AddResidualBlock(cost, nullptr, bodies[i].data());
      }
      squares += Solve(problem, ceres::DENSE_NORMAL_CHOLESKY);
    }
  } else {
    ceres::Problem problem;
    for (const Reading& r : readings[0]) {
      auto* cost = new ceres::AutoDiffCostFunction<OfNetwork, 1, 6, 3>(new OfNetwork{r});
      problem.AddResidualBlock(cost, nullptr, sensors[r.sensor].data(), points[r.point].data());
    }
    problem.SetParameterBlockConstant(sensors[0].data());
    squares = Solve(problem, ceres::SPARSE_SCHUR);
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  std::cout << taken.count() << ' ' << std::fixed << squares << '\n';
}
