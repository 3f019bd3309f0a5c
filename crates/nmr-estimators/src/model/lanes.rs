//! Complex numbers laid out for vector instructions.
//!
//! Each kernel is written once over [`Vector`] and compiled for every instruction set; the widest
//! that the processor has is chosen at run time.

use num_complex::Complex64;
use pulp::Simd;

pub(crate) const WIDTH: usize = 16;

/// [`WIDTH`] complex numbers, real parts apart from imaginary ones.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Lanes {
    re: [f64; WIDTH],
    im: [f64; WIDTH],
}

impl Lanes {
    /// `zˡ` in lane `l`, and `z^WIDTH`.
    #[inline(always)]
    pub fn powers(z: Complex64) -> (Self, Complex64) {
        let mut lanes = Self::default();
        lanes.set(0, Complex64::ONE);
        let (mut known, mut step) = (1, z);
        while known < WIDTH {
            for l in 0..known {
                lanes.set(known + l, lanes.get(l) * step);
            }
            (known, step) = (2 * known, step * step);
        }
        (lanes, step)
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, z: Complex64) {
        self.re[lane] = z.re;
        self.im[lane] = z.im;
    }

    /// One of the `WIDTH / S::F64_LANES` vectors.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, part: usize) -> Vector<S> {
        Vector {
            simd,
            re: S::as_simd_f64s(&self.re).0[part],
            im: S::as_simd_f64s(&self.im).0[part],
        }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, part: usize, value: Vector<S>) {
        S::as_mut_simd_f64s(&mut self.re).0[part] = value.re;
        S::as_mut_simd_f64s(&mut self.im).0[part] = value.im;
    }
}

/// As many complex numbers as a pair of registers holds.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd> {
    simd: S,
    re: S::f64s,
    im: S::f64s,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn new(simd: S, re: S::f64s, im: S::f64s) -> Self {
        Self { simd, re, im }
    }

    #[inline(always)]
    pub fn re(self) -> S::f64s {
        self.re
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self {
            im: self.simd.neg_f64s(self.im),
            ..self
        }
    }

    #[inline(always)]
    pub fn neg(self) -> Self {
        Self {
            re: self.simd.neg_f64s(self.re),
            ..self.conj()
        }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> S::f64s {
        self.simd
            .mul_add_e_f64s(self.re, self.re, self.simd.mul_f64s(self.im, self.im))
    }

    #[inline(always)]
    pub fn splat(simd: S, z: Complex64) -> Self {
        let (re, im) = (simd.splat_f64s(z.re), simd.splat_f64s(z.im));
        Self { simd, re, im }
    }

    /// `self·by + plus`.
    #[inline(always)]
    pub fn mul_add(self, by: Self, plus: Self) -> Self {
        let simd = self.simd;
        let re = simd.mul_add_e_f64s(self.re, by.re, plus.re);
        let im = simd.mul_add_e_f64s(self.re, by.im, plus.im);
        Self {
            simd,
            re: simd.negate_mul_add_e_f64s(self.im, by.im, re),
            im: simd.mul_add_e_f64s(self.im, by.re, im),
        }
    }

    /// `conj(self)·by + plus`.
    #[inline(always)]
    pub fn conj_mul_add(self, by: Self, plus: Self) -> Self {
        self.conj().mul_add(by, plus)
    }

    /// `self·Re(by) + plus`.
    #[inline(always)]
    pub fn scale_add(self, by: Self, plus: Self) -> Self {
        let re = self.simd.mul_add_e_f64s(self.re, by.re, plus.re);
        let im = self.simd.mul_add_e_f64s(self.im, by.re, plus.im);
        Self { re, im, ..self }
    }

    /// `self·Re(by)`.
    #[inline(always)]
    pub fn scale(self, by: Self) -> Self {
        let re = self.simd.mul_f64s(self.re, by.re);
        let im = self.simd.mul_f64s(self.im, by.re);
        Self { re, im, ..self }
    }

    #[inline(always)]
    pub fn times(self, by: Self) -> Self {
        let Self { simd, re, im } = self.scale(by);
        Self {
            simd,
            re: simd.negate_mul_add_e_f64s(self.im, by.im, re),
            im: simd.mul_add_e_f64s(self.re, by.im, im),
        }
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let simd = self.simd;
        let scale = simd.div_f64s(simd.splat_f64s(1.0), self.norm_sqr());
        Self {
            simd,
            re: simd.mul_f64s(self.re, scale),
            im: simd.mul_f64s(simd.neg_f64s(self.im), scale),
        }
    }

    #[inline(always)]
    pub fn sum(self) -> Complex64 {
        Complex64::new(
            self.simd.reduce_sum_f64s(self.re),
            self.simd.reduce_sum_f64s(self.im),
        )
    }
}

/// A complex vector in whole [`Lanes`], padded with zeros.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    pub blocks: Vec<Lanes>,
    len: usize,
}

impl Packed {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = Complex64> + '_ {
        (0..self.len).map(|n| self.blocks[n / WIDTH].get(n % WIDTH))
    }

    pub fn to_vec(&self) -> Vec<Complex64> {
        self.iter().collect()
    }

    /// Restores the zeros after a kernel has written whole blocks.
    pub fn clear_padding(&mut self) {
        for n in self.len..self.blocks.len() * WIDTH {
            self.blocks[n / WIDTH].set(n % WIDTH, Complex64::ZERO);
        }
    }

    /// `Σ |x|²`.
    pub fn energy(&self) -> f64 {
        let mut sums = [0.0; WIDTH];
        for x in &self.blocks {
            for (sum, (re, im)) in sums.iter_mut().zip(x.re.iter().zip(&x.im)) {
                *sum += re * re + im * im;
            }
        }
        sums.iter().sum()
    }
}

impl FromIterator<Complex64> for Packed {
    fn from_iter<I: IntoIterator<Item = Complex64>>(values: I) -> Self {
        let mut blocks = Vec::new();
        let mut len = 0;
        for value in values {
            if len % WIDTH == 0 {
                blocks.push(Lanes::default());
            }
            blocks[len / WIDTH].set(len % WIDTH, value);
            len += 1;
        }
        Self { blocks, len }
    }
}
