/* The oscillator's SDRE filter by hand, vectorised across runs: the limit for any evaluator. */
#include <math.h>

#define RUNS 128
#define DT 0.01

/* data is [steps][y1, y2, true x1, true x2][RUNS], and designs is [count][q1, q2, r1, r2, alpha]. */
void rmse(int count, int steps, const double *restrict designs, const double *restrict data, double *restrict out)
{
    for (int d = 0; d < count; d++) {
        const double q1 = designs[5 * d], q2 = designs[5 * d + 1], r1 = designs[5 * d + 2], r2 = designs[5 * d + 3];
        const double alpha = designs[5 * d + 4];
        _Alignas(64) double X1[RUNS], X2[RUNS], P11[RUNS], P12[RUNS], P22[RUNS], sum[RUNS];
        for (int i = 0; i < RUNS; i++) {
            X1[i] = X2[i] = 0.3, P11[i] = P22[i] = 1, P12[i] = sum[i] = 0;
        }
        for (int k = 0; k < steps; k++) {
            const double *y = data + 4 * RUNS * k;
            for (int i = 0; i < RUNS; i++) {
                double x1 = X1[i], x2 = X2[i], p11 = P11[i], p12 = P12[i], p22 = P22[i];
                double e1 = x1 - y[2 * RUNS + i], e2 = x2 - y[3 * RUNS + i];
                double a22 = 1 + DT * (x1 * x1 + x2 * x2 - 1), c1 = alpha * x2, c2 = (1 - alpha) * x1;
                double m11 = p11 + p12, m21 = p12 + p22, m12 = p11 * c1 + p12 * c2, m22 = p12 * c1 + p22 * c2;
                double s11 = m11 + m21 + r1, s12 = m12 + m22, s22 = c1 * m12 + c2 * m22 + r2;
                double inverse = 1 / (s11 * s22 - s12 * s12);
                double i11 = s22 * inverse, i12 = -s12 * inverse, i22 = s11 * inverse;
                double k11 = m11 * i11 + m12 * i12, k12 = m11 * i12 + m12 * i22;
                double k21 = m21 * i11 + m22 * i12, k22 = m21 * i12 + m22 * i22;
                double v1 = y[i] - x1 - x2, v2 = y[RUNS + i] - x1 * x2;
                double z1 = x1 + k11 * v1 + k12 * v2, z2 = x2 + k21 * v1 + k22 * v2;
                double u11 = p11 - k11 * m11 - k12 * m12, u12 = p12 - k11 * m21 - k12 * m22;
                double u22 = p22 - k21 * m21 - k22 * m22;
                double b11 = u11 + DT * u12, b12 = u12 + DT * u22;
                double b21 = a22 * u12 - DT * u11, b22 = a22 * u22 - DT * u12;
                sum[i] += e1 * e1 + e2 * e2;
                X1[i] = z1 + DT * z2, X2[i] = a22 * z2 - DT * z1;
                P11[i] = b11 + DT * b12 + q1, P12[i] = a22 * b12 - DT * b11, P22[i] = a22 * b22 - DT * b21 + q2;
            }
        }
        double total = 0;
        for (int i = 0; i < RUNS; i++) {
            total += sum[i];
        }
        out[d] = sqrt(total / RUNS / steps);
    }
}
